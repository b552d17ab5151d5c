//! The last words of a command that fails.

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme};
use psmdp_formats::printable;

/// The report as text. Lines are never wrapped, so that a search for a phrase finds it.
pub(super) fn render(failure: &dyn Diagnostic, colour: bool) -> String {
    let plain = draw(failure, GraphicalTheme::none());
    let safe = plain.split('\n').map(printable).collect::<Vec<_>>().join("\n");
    // Once it is coloured, the report's own escapes cannot be told from a user's.
    if colour && safe == plain { draw(failure, GraphicalTheme::unicode()) } else { safe }
}

/// The report as one event of the log. The message names the place, so the excerpt is left out.
pub(super) fn log(failure: &dyn Diagnostic) {
    let causes = std::iter::successors(failure.source(), |cause| cause.source());
    let message = causes.fold(failure.to_string(), |text, cause| format!("{text}: {cause}"));
    tracing::error!(help = failure.help().map(|help| help.to_string()), "{message}");
}

fn draw(failure: &dyn Diagnostic, mut theme: GraphicalTheme) -> String {
    theme.characters.error = "error:".to_owned();
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
    let mut text = String::new();
    handler.render_report(&mut text, failure).map_or_else(|_| format!("error: {failure}\n"), |()| text)
}

#[cfg(test)]
mod tests {
    use miette::{LabeledSpan, Report, miette};

    use super::*;

    fn pointing_into(source: &'static str) -> Report {
        miette!(labels = vec![LabeledSpan::underline(0..1)], "bad cost").with_source_code(source)
    }

    #[test]
    fn a_long_message_stays_on_one_line() {
        let message = "many words ".repeat(60) + "end";
        assert_eq!(render(miette!("{message}").as_ref(), false), format!("  error: {message}\n"));
    }

    #[test]
    fn an_excerpt_is_coloured_only_if_it_holds_no_escapes_of_its_own() {
        assert!(render(pointing_into("a,x\n").as_ref(), true).contains('\u{1b}'));
        let text = render(pointing_into("a,x\u{1b}[2J\n").as_ref(), true);
        assert!(!text.contains('\u{1b}') && text.contains(r"a,x\u{1b}[2J"), "{text}");
    }
}
