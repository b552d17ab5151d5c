"""Opens reports in headless Chromium and uses them as a reader would. `.ci/browser` runs this."""

import csv
import json
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select

MARKUP = '</script><img src="x" onerror="document.title=1"><b>&amp;'
MOVES = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0), "wait": (0, 0)}
STRAIT = """
failure_cost = 50
[grid]
drift = 0.1
collision_cost = 1
map = '''
......ll.X
......ll..
S.....ll.G
......ll..
......ll.X
'''
[grid.regions."<i>lane"]
letter = "l"
current = { south = 0.2 }
"""


class Report(unittest.TestCase):
    browser: Any

    @classmethod
    def setUpClass(cls) -> None:
        options = webdriver.ChromeOptions()
        for flag in (
            "--headless=new",
            "--no-sandbox",
            "--disable-dev-shm-usage",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--window-size=1300,1500",
        ):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        cls.browser = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.page = self.folder / "report.html"

    def tearDown(self) -> None:
        self.assertEqual(self.browser.get_log("browser"), [], "the console must stay silent")
        events = [json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance")]
        urls = {e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"}
        self.assertEqual({url for url in urls if not url.startswith("data:")}, {self.page.as_uri()})

    def psmdp(self, *words: str) -> str:
        ran = subprocess.run(
            [os.environ["PSMDP"], *words], cwd=self.folder, capture_output=True, text=True, check=False
        )
        self.assertEqual(ran.returncode, 0, ran.stderr)
        return ran.stdout

    def open(self, *problem: str) -> None:
        self.psmdp("solve", *problem, "--report", self.page.name)
        self.load()

    def load(self) -> None:
        self.browser.get("about:blank")
        self.browser.get_log("performance")
        self.browser.get(self.page.as_uri())

    def open_example(self, name: str) -> None:
        self.psmdp("example", name, "--out", ".")
        self.open(f"{name}.toml", "--length", "5")

    def all(self, selector: str) -> Any:
        return self.browser.find_elements("css selector", selector)

    def one(self, selector: str) -> Any:
        return self.browser.find_element("css selector", selector)

    def exported(self) -> Any:
        """Runs the command that the page shows."""
        program, *words = shlex.split(self.one("#command").text)
        self.assertEqual(program, "psmdp")
        self.psmdp(*words)
        return json.loads((self.folder / "policy.json").read_text())

    def magnification(self) -> float:
        """The pixels for each unit of execution cost."""
        script = "return [...document.querySelectorAll('#front .x-tick')].map(t => [t.textContent, t.getAttribute('x')])"
        (low, left), *_, (high, right) = (map(number, tick) for tick in self.browser.execute_script(script))
        return (right - left) / (high - low)

    def test_a_selected_point_shows_the_schedule_costs_and_route_of_the_policy_that_its_command_exports(
        self,
    ) -> None:
        self.open_example("splitter")
        count, seen = len(self.all("#front .point")), set()
        for index in (0, count // 3, 2 * count // 3, count - 1):
            ActionChains(self.browser).move_to_element(self.all("#front .point")[index]).click().perform()
            policy = self.exported()
            self.assertEqual(self.one("#schedule").text, policy["schedule"])
            self.assertAlmostEqual(number(self.one("#execution").text), policy["execution"], delta=0.51)
            self.assertAlmostEqual(number(self.one("#checkins").text), policy["checkins"], delta=0.001)
            self.assertGreater(len(self.all("#timeline .checkin")), len(policy["plans"]))
            cells, checkins = follow(policy, start=(6, 15), goal=(6, 0))
            route = self.one("#map .route")
            self.assertTrue(route.is_displayed())
            self.assertEqual(route.get_attribute("points").split()[: len(cells)], cells)
            marks = {
                f"{c.get_attribute('cx')},{c.get_attribute('cy')}" for c in self.all("#map .checkin circle")
            }
            self.assertLessEqual(set(checkins), marks)
            seen.add(policy["schedule"])
        self.assertGreater(len(seen), 2)

    def test_the_plot_zooms_by_button_wheel_and_box_and_comes_back(self) -> None:
        self.open_example("corridor")
        whole, plot = self.magnification(), self.one("#front")
        self.assertEqual([len(self.all(s)) for s in (".band", ".constant", "#working-set .stage")], [1, 4, 5])
        self.assertEqual(len(self.all("#stages .stage")), 5)
        for zoom in (
            ActionChains(self.browser).click(self.one("#zoom-knee")),
            ActionChains(self.browser).click(self.one("#zoom-in")),
            ActionChains(self.browser).scroll_from_origin(ScrollOrigin.from_element(plot), 0, -240),
            ActionChains(self.browser).drag_and_drop_by_offset(plot, 90, 60),
        ):
            zoom.pause(0.2).perform()
            self.assertGreater(self.magnification(), 1.2 * whole)
            self.one("#zoom-all").click()
            self.assertEqual(self.magnification(), whole)

    def test_the_arrow_keys_walk_along_the_front_of_a_model_that_is_no_grid(self) -> None:
        self.open_example("gliders")
        before = self.exported()
        self.one("#front").send_keys(Keys.ARROW_RIGHT)
        after = self.exported()
        self.assertLess(after["checkins"], before["checkins"])
        header, first, *_ = (
            [c.text for c in row.find_elements("css selector", "*")] for row in self.all("#policy tr")
        )
        self.assertEqual({s: plan.split(" → ") for s, plan in zip(header[1:], first[1:])}, after["plans"][0])

    def test_a_budget_picks_the_policy_that_the_command_line_picks_and_shows_its_outcome(self) -> None:
        self.psmdp("example", "corridor", "--out", ".")
        self.open("corridor.toml", "--length", "4", "--out", "front.json")
        self.assertIn("Recommended", self.one("#advantage").text)
        seen = set()
        for flag, limit in (("max-checkins", "12"), ("max-checkin-count", "9"), ("max-collisions", "0.92")):
            Select(self.one("#budget-kind")).select_by_value(flag)
            self.one("#budget").send_keys(limit)
            policy = json.loads(self.psmdp("policy", "--result", "front.json", f"--{flag}", limit))
            self.assertEqual(self.exported()["checkins"], policy["checkins"])
            self.assertEqual(self.one("#arrives").text, "100%")
            for figure in ("checkin_count", "steps", "collisions"):
                shown = number(self.one("#" + figure.replace("_", "-")).text)
                self.assertAlmostEqual(shown, policy["outcome"][figure], delta=0.051)
            seen.add(policy["checkins"])
        self.assertEqual(len(seen), 3)
        self.one("#budget-slider").send_keys(Keys.HOME)
        self.assertIn("within this budget, the selected", self.one("#budget-verdict").text)
        self.one("#budget").clear()
        self.one("#budget").send_keys("-1")
        self.assertIn("No point", self.one("#budget-verdict").text)

    def test_a_second_result_is_drawn_over_the_first_and_named(self) -> None:
        self.psmdp("example", "corridor", "--out", ".")
        for name, drift in (("calm", "0.02"), ("<b>windy", "0.1")):
            self.psmdp("solve", "corridor.toml", "--length", "3", "--drift", drift, "--out", f"{name}.json")
        self.psmdp("report", "calm.json", "<b>windy.json", "--out", self.page.name)
        self.load()
        self.assertEqual([text.text for text in self.all("#front .legend text")[:2]], ["calm", "<b>windy"])
        (windy,), calm = self.all("#front .overlay"), self.all("#front .point")[0]
        self.assertGreater(windy.rect["x"], calm.rect["x"], "more drift costs more")
        self.assertGreater(windy.rect["width"], 50)

    def test_the_map_shows_regions_currents_hazards_and_where_the_robot_may_be(self) -> None:
        (self.folder / "strait.toml").write_text(STRAIT)
        self.open("strait.toml", "--strides", "2", "--length", "1")
        self.assertEqual([len(self.all(f"#map .{kind}")) for kind in ("region", "current", "hazard")], [1, 1, 1])
        self.assertIn("<i>lane", self.one("#map-key").text)
        self.one("#checkin-slider").send_keys(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT)
        self.assertIn("Check-in 2, at step 2", self.one("#checkin-caption").text)
        cells = {
            (int(cell.get_attribute("x")), int(cell.get_attribute("y"))): float(cell.get_attribute("data-chance"))
            for cell in self.all("#likely rect")
        }
        # Two moves east, each of which drifts to either side with probability 0.1.
        self.assertEqual(cells, {(2, 0): 0.01, (2, 1): 0.16, (2, 2): 0.66, (2, 3): 0.16, (2, 4): 0.01})

    def test_on_a_phone_the_legend_is_whole_and_clear_of_the_plot_and_knee_keeps_the_selection(self) -> None:
        phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
        self.addCleanup(self.browser.execute_cdp_cmd, "Emulation.clearDeviceMetricsOverride", {})
        self.open_example("corridor")
        plot, legend, frame = (self.one(s).rect for s in ("#front", "#front .legend", "#front > rect"))
        self.assertGreater(legend["y"], frame["y"] + frame["height"])
        for axis, size in (("x", "width"), ("y", "height")):
            self.assertGreaterEqual(legend[axis], plot[axis])
            self.assertLessEqual(legend[axis] + legend[size], plot[axis] + plot[size])
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 360)
        Select(self.one("#budget-kind")).select_by_value("max-checkins")
        self.one("#budget").send_keys("0")
        self.one("#zoom-knee").click()
        ring, frame = self.one("#ring").rect, self.one("#front > rect").rect
        for axis, size in (("x", "width"), ("y", "height")):
            self.assertTrue(0 < ring[axis] + ring[size] / 2 - frame[axis] < frame[size])

    def test_names_with_markup_show_as_text(self) -> None:
        name = "<i>it's.csv"
        with open(self.folder / name, "w", newline="") as file:
            csv.writer(file).writerows(
                [
                    ["state", "action", "next_state", "probability", "cost"],
                    [MARKUP, "<!--<script>", "done", 0.75, 1],
                    [MARKUP, "<!--<script>", MARKUP, 0.25, 1],
                ]
            )
        self.open(name, "--discount", "0.9", "--start", MARKUP, "--goal", "done")
        self.assertEqual(self.one("#route b").text, MARKUP)
        self.assertIn("<!--<script>", self.one("#policy").text)
        self.assertEqual(self.browser.title, "<i>it's: psmdp report")
        self.assertEqual(self.all("img, h1 i"), [])
        self.assertIn(MARKUP, self.exported()["plans"][0])

    def test_a_front_of_one_point_that_starts_in_the_goal_is_drawn(self) -> None:
        self.psmdp("example", "--out", ".")
        self.open("starter.toml", "--start", "2,2", "--goal", "2,2")
        self.one("#zoom-knee").click()
        self.assertEqual(len(self.all("#front .point")), 1)
        self.assertIn("after 0 steps", self.one("#route-caption").text)


def number(text: str) -> float:
    return float(text.replace("−", "-").replace(",", ""))


def follow(policy: Any, start: tuple[int, int], goal: tuple[int, int]) -> tuple[list[str], list[str]]:
    """The cells that a policy passes without drift, and those of its check-ins, until a goal or a loop."""
    at, phase, cells, checkins = start, 0, [start], []
    while at != goal and (phase, at) not in checkins:
        checkins.append((phase, at))
        for action in policy["plans"][phase][f"{at[0]},{at[1]}"]:
            if at != goal:
                ahead = (at[0] + MOVES[action][0], at[1] + MOVES[action][1])
                is_free = ahead == goal or f"{ahead[0]},{ahead[1]}" in policy["plans"][0]
                at = ahead if is_free else at
                cells.append(at)
        phase = phase + 1 if phase + 1 < len(policy["plans"]) else len(policy["prefix"])
    return [f"{x},{y}" for x, y in cells], [f"{x},{y}" for _, (x, y) in checkins]


if __name__ == "__main__":
    unittest.main()
