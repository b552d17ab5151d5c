//! Plays Kustomize and the kubelet for `deploy/kubernetes`: volumes become folders and ports move to loopback.
//! Every other argument and variable reaches the binary as the manifests give it.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;
use tonic::transport::Endpoint;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::process::Process;
use crate::{support, yaml};

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("deploy/kubernetes").join(name)
}

fn manifest(name: &str) -> Value {
    yaml::parse(&std::fs::read_to_string(source(name)).unwrap())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().expect("the manifests lack a field")
}

fn named<'a>(items: &'a Value, name: &Value) -> &'a Value {
    list(items)
        .iter()
        .find(|item| item["name"] == *name)
        .unwrap_or_else(|| panic!("nothing is called {name}"))
}

/// The one resource of this kind that the kustomization lists.
fn resource(kind: &str) -> Value {
    let kustomization = manifest("kustomization.yaml");
    let mut resources = list(&kustomization["resources"]).iter().map(|file| manifest(text(file)));
    resources.find(|resource| resource["kind"] == kind).unwrap_or_else(|| panic!("no {kind}"))
}

struct Pod {
    labels: Value,
    spec: Value,
    args: Vec<String>,
    variables: BTreeMap<String, String>,
    /// Stands for the container's `/`.
    root: TempDir,
}

impl Pod {
    fn of(file: &str) -> Pod {
        let kustomization = manifest("kustomization.yaml");
        let mut template = manifest(file)["spec"]["template"].take();
        let spec = template["spec"].take();
        let container = &spec["containers"][0];
        assert!(
            container["command"].is_null() && container["env"].is_null(),
            "this test does not read these"
        );

        let maps = list(&container["envFrom"]).iter();
        let maps =
            maps.map(|from| named(&kustomization["configMapGenerator"], &from["configMapRef"]["name"]));
        let literals =
            maps.flat_map(|map| list(&map["literals"])).map(|pair| text(pair).split_once('=').unwrap());
        let variables: BTreeMap<_, _> = literals.map(|(name, value)| (name.into(), value.into())).collect();
        let expand = |arg: &Value| {
            let replace =
                |arg: String, (name, value): (_, &String)| arg.replace(&format!("$({name})"), value);
            variables.iter().fold(text(arg).to_owned(), replace)
        };
        let args: Vec<_> = list(&container["args"]).iter().map(expand).collect();
        assert!(!args.concat().contains("$("), "a variable is not set: {args:?}");

        let root = tempfile::tempdir().unwrap();
        for mount in list(&container["volumeMounts"]) {
            let folder = root.path().join(&text(&mount["mountPath"])[1..]);
            fill(&folder, named(&spec["volumes"], &mount["name"]), &kustomization);
        }
        Pod { labels: template["metadata"]["labels"].take(), spec, args, variables, root }
    }

    fn container(&self) -> &Value {
        &self.spec["containers"][0]
    }

    fn flag(&self, name: &str) -> &str {
        let value = self.args.iter().find_map(|arg| arg.strip_prefix(name)?.strip_prefix('='));
        value.unwrap_or_else(|| panic!("no {name}"))
    }

    /// The port of a flag, which must listen on every address for other pods and the kubelet to reach it.
    fn port(&self, flag: &str) -> &str {
        self.flag(flag).strip_prefix("0.0.0.0:").unwrap()
    }

    fn is_selected_by(&self, selector: &Value) -> bool {
        selector
            .as_object()
            .is_some_and(|labels| labels.iter().all(|(key, value)| self.labels[key] == *value))
    }

    /// Where a path or an address of the container is on this machine.
    fn local(&self, value: &str) -> String {
        if let Some(path) = value.strip_prefix('/') {
            let is_mounted = |mount: &Value| Path::new(value).starts_with(text(&mount["mountPath"]));
            assert!(
                list(&self.container()["volumeMounts"]).iter().any(is_mounted),
                "{value} is on no volume"
            );
            self.root.path().join(path).to_str().unwrap().to_owned()
        } else if value.starts_with("0.0.0.0:") {
            "127.0.0.1:0".to_owned()
        } else {
            value.to_owned()
        }
    }

    /// The binary in the container's environment, as `kubectl exec` would run it.
    fn exec(&self) -> Command {
        let mut command = support::psmdp();
        command.envs(self.variables.iter().map(|(name, value)| (name, self.local(value))));
        command
    }

    /// `coordinator` takes the place of the Service.
    fn start(&self, coordinator: Option<&str>) -> Process {
        let local = |arg: &String| match arg.split_once('=') {
            Some(("--coordinator", _)) => format!("--coordinator={}", coordinator.unwrap()),
            Some((flag, value)) => format!("{flag}={}", self.local(value)),
            None => self.local(arg),
        };
        Process::start(self.exec().args(self.args.iter().map(local)))
    }
}

fn fill(folder: &Path, volume: &Value, kustomization: &Value) {
    std::fs::create_dir_all(folder).unwrap();
    if let Some(map) = volume.get("configMap") {
        for file in list(&named(&kustomization["configMapGenerator"], &map["name"])["files"]) {
            std::fs::copy(source(text(file)), folder.join(text(file))).unwrap();
        }
    } else if let Some(secret) = volume.get("secret") {
        for file in list(&named(&kustomization["secretGenerator"], &secret["secretName"])["files"]) {
            support::write(folder, text(file), "a-token-for-this-test-alone\n");
        }
    } else {
        let claim = resource("PersistentVolumeClaim");
        assert_eq!(volume["persistentVolumeClaim"]["claimName"], claim["metadata"]["name"]);
    }
}

/// Asks as the kubelet does: without a token, about the server as a whole.
fn probe(url: &str) -> ServingStatus {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let channel = Endpoint::new(url.to_owned()).unwrap().connect().await.unwrap();
        HealthClient::new(channel).check(HealthCheckRequest::default()).await.unwrap().into_inner().status()
    })
}

fn scrape(url: &str) -> String {
    let address = url.trim_start_matches("http://").trim_end_matches("/metrics");
    let mut stream = TcpStream::connect(address).unwrap();
    stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
    let mut page = String::new();
    stream.read_to_string(&mut page).unwrap();
    page
}

#[test]
fn the_manifests_arguments_and_environment_run_the_search_and_a_new_pod_resumes_it() {
    let (job, workers) = (Pod::of("coordinator.yaml"), Pod::of("workers.yaml"));
    let mut coordinator = job.start(None);
    let listening = coordinator.wait_for("listening");
    let url = text(&listening["url"]);

    // A coordinator that was not ready until it had workers would never be sent any by the Service.
    assert_eq!(probe(url), ServingStatus::Serving);
    assert!(scrape(text(&listening["metrics"])).contains("\npsmdp_workers 0\n"));
    assert!(job.exec().args(["status", "--coordinator", url]).output().unwrap().status.success());
    support::assert_refused(&["status", "--coordinator", url], &["token"]);

    // A worker is healthy while it waits for a coordinator that says nothing.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let waiting = workers.start(Some(&format!("http://{}", silent.local_addr().unwrap())));
    assert_eq!(probe(text(&waiting.wait_for("answering health checks")["url"])), ServingStatus::Serving);

    let mut worker = workers.start(Some(url));
    assert!(coordinator.wait_for("stage done")["bytes"].as_u64().unwrap() > 0);
    coordinator.assert_exits(0);
    worker.assert_exits(0);

    let solved =
        support::without_stats(support::json(&["solve", "deploy/kubernetes/problem.toml", "--json"]));
    let [out, report] = ["--out", "--report"].map(|flag| job.local(job.flag(flag)));
    let written = || support::without_stats(serde_json::from_slice(&std::fs::read(&out).unwrap()).unwrap());
    assert!(written() == solved, "the result differs");
    assert!(std::fs::read_to_string(report).unwrap().contains("<html"));

    // No worker knows this one's port.
    std::fs::remove_file(&out).unwrap();
    job.start(None).assert_exits(0);
    assert!(written() == solved, "the resumed result differs");
}

#[test]
fn the_service_the_probes_and_the_network_policy_name_the_ports_that_are_listened_on() {
    let (job, workers, service) = (Pod::of("coordinator.yaml"), Pod::of("workers.yaml"), resource("Service"));
    let selector = &service["spec"]["selector"];
    assert!(job.is_selected_by(selector) && !workers.is_selected_by(selector));
    for (name, flag) in [("grpc", "--listen"), ("metrics", "--metrics-listen")] {
        let target = &named(&service["spec"]["ports"], &name.into())["targetPort"];
        assert_eq!(named(&job.container()["ports"], target)["containerPort"], job.port(flag));
    }
    let port = text(&named(&service["spec"]["ports"], &"grpc".into())["port"]);
    assert_eq!(
        workers.flag("--coordinator"),
        format!("http://{}:{port}", text(&service["metadata"]["name"]))
    );

    for (pod, flag) in [(&job, "--listen"), (&workers, "--health-listen")] {
        let fields = pod.container().as_object().unwrap();
        let probes = fields.iter().filter(|(field, _)| field.ends_with("Probe"));
        let ports: Vec<_> = probes.map(|(_, probe)| text(&probe["grpc"]["port"])).collect();
        assert!(ports.len() >= 2 && ports.iter().all(|port| *port == pod.port(flag)), "{ports:?}");
    }

    let policy = &resource("NetworkPolicy")["spec"];
    for (rules, side, pod, peer) in [("ingress", "from", &job, &workers), ("egress", "to", &workers, &job)] {
        let admits = |rule: &Value| {
            list(&rule[side]).iter().any(|other| peer.is_selected_by(&other["podSelector"]["matchLabels"]))
                && list(&rule["ports"]).iter().any(|port| port["port"] == job.port("--listen"))
        };
        assert!(pod.is_selected_by(&policy["podSelector"]["matchLabels"]));
        assert!(list(&policy[rules]).iter().any(admits), "no {rules} rule joins workers and coordinator");
    }
}

#[test]
fn every_variable_of_the_manifests_is_a_setting_and_no_service_adds_its_own() {
    for pod in [Pod::of("coordinator.yaml"), Pod::of("workers.yaml")] {
        assert_eq!(pod.spec["enableServiceLinks"], "false");
        let help = support::stdout(&[&pod.args[0], "--help"]);
        let words: Vec<_> = help.split(|c: char| !c.is_ascii_uppercase() && c != '_').collect();
        for name in pod.variables.keys().filter(|name| name.starts_with("PSMDP_")) {
            assert!(words.contains(&name.as_str()), "psmdp {} does not read {name}", pod.args[0]);
        }
    }
}

#[test]
fn every_pod_is_confined_as_the_restricted_standard_asks() {
    for spec in [
        Pod::of("coordinator.yaml").spec,
        Pod::of("workers.yaml").spec,
        manifest("files.yaml")["spec"].take(),
    ] {
        assert_eq!(spec["securityContext"]["runAsNonRoot"], "true");
        assert_eq!(spec["securityContext"]["seccompProfile"]["type"], "RuntimeDefault");
        for container in list(&spec["containers"]) {
            assert_eq!(container["securityContext"]["allowPrivilegeEscalation"], "false");
            assert_eq!(container["securityContext"]["capabilities"]["drop"][0], "ALL");
        }
    }
}
