use std::net::TcpListener;

use tonic::transport::{Certificate, Identity, ServerTlsConfig};

use crate::collector::{Collector, Received, attribute};
use crate::process::{Process, solved};
use crate::{SMALL_SEARCH, assert_is_small_result, solve, support};

#[test]
fn one_trace_follows_each_task_from_the_coordinator_onto_its_worker() {
    let collector = Collector::start(None);
    let traced = |role: &str| {
        let mut command = support::psmdp();
        command.args([role, "--otlp-endpoint", &collector.url]);
        command
    };
    let mut coordinator =
        Process::start(traced("coordinator").args(SMALL_SEARCH).args(["--listen", "127.0.0.1:0"]));
    let mut worker = Process::start(traced("worker").args(["--coordinator", &coordinator.url()]));
    let name = coordinator.wait_for("worker joined")["worker"].as_str().unwrap().to_owned();
    assert!(coordinator.result() == solved(&SMALL_SEARCH[..3]), "the result differs");
    worker.assert_exits(0);

    let [run] = &collector.spans("run")[..] else { panic!("not one run") };
    let [stages, tasks, executions] = ["stage", "task", "execute"].map(|name| collector.spans(name));
    assert!(tasks.len() >= stages.len() && stages.len() == 5, "{tasks:?} in {stages:?}");
    assert_eq!(executions.len(), tasks.len());
    for task in &tasks {
        let is_child = |execution: &&Received| execution.span.parent_span_id == task.span.span_id;
        let execution = executions.iter().find(is_child).expect("a task has no span on the worker");
        assert_eq!((&*task.service, &*execution.service), ("psmdp-coordinator", "psmdp-worker"));
        assert_eq!([&task.span.trace_id, &execution.span.trace_id], [&run.span.trace_id; 2]);
        let id = |received: &Received| attribute(&received.span.attributes, "id").unwrap();
        assert_eq!(id(task), id(execution));
        assert_eq!(attribute(&task.span.attributes, "worker").unwrap(), name);
        assert!(stages.iter().any(|stage| stage.span.span_id == task.span.parent_span_id));
    }
}

#[test]
fn a_quiet_search_still_sends_its_run_and_stages_before_it_exits() {
    let collector = Collector::start(None);
    let ran = solve(&["--quiet", "--otlp-endpoint", &collector.url], &[]);
    assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""));

    let [run] = &collector.spans("run")[..] else { panic!("not one run") };
    assert_eq!(run.service, "psmdp");
    let stages = collector.spans("stage");
    // Stage 0 finds the scale.
    assert_eq!(stages.len(), 5);
    assert!(stages.iter().all(|stage| stage.span.parent_span_id == run.span.span_id));
}

#[test]
fn the_standard_variables_name_the_collector_and_the_service_and_turn_export_off() {
    let collector = Collector::start(None);
    let endpoint = ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.url.as_str());
    assert_eq!(solve(&[], &[endpoint, ("OTEL_SDK_DISABLED", "true")]).code, Some(0));
    assert!(collector.spans("run").is_empty());

    // Compose passes an unset variable on as an empty one.
    solve(&[], &[endpoint, ("OTEL_SERVICE_NAME", "nightly"), ("PSMDP_OTLP_ENDPOINT", "")]);
    assert_eq!(collector.spans("run")[0].service, "nightly");
}

#[test]
fn over_https_spans_go_only_to_a_collector_that_is_trusted() {
    let folder = tempfile::tempdir().unwrap();
    let new_key = || rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (own, stranger) = (new_key(), new_key());
    let collector = Collector::start(Some(
        ServerTlsConfig::new().identity(Identity::from_pem(own.cert.pem(), own.signing_key.serialize_pem())),
    ));
    for (authority, runs) in [(stranger, 0), (own, 1)] {
        let file = support::write(folder.path(), "ca.pem", authority.cert.pem());
        let ran = solve(&["--otlp-endpoint", &collector.url], &[("OTEL_EXPORTER_OTLP_CERTIFICATE", &file)]);
        assert_eq!((ran.code, collector.spans("run").len()), (Some(0), runs), "{}", ran.stderr);
    }
}

#[test]
fn a_collector_that_hangs_up_or_never_answers_costs_one_warning() {
    let [rude, silent] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let addresses = [&rude, &silent].map(|listener| listener.local_addr().unwrap().to_string());
    std::thread::spawn(move || rude.incoming().for_each(drop));
    for address in addresses {
        let ran = solve(&["--quiet", "--otlp-endpoint", &address], &[]);
        assert_eq!(ran.code, Some(0));
        assert_is_small_result(&ran.stdout);
        assert!(ran.stderr.starts_with("warning: ") && ran.stderr.contains("collector"), "{}", ran.stderr);
        assert_eq!(ran.stderr.lines().count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn a_bad_flag_is_refused_but_settings_meant_for_other_programs_only_warn() {
    let flags = ["solve", "examples/corridor.toml", "--otlp-endpoint", "ftp://127.0.0.1"];
    support::assert_refused(&flags, &["--otlp-endpoint", "http://HOST:PORT"]);

    let collector = Collector::start(None);
    let endpoint = ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.url.as_str());
    let ran = solve(&[], &[endpoint, ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf")]);
    assert_eq!(ran.code, Some(0));
    assert!(ran.stderr.contains("speaks only grpc"), "{}", ran.stderr);
    assert!(collector.spans("run").is_empty());
}

#[test]
fn compression_headers_and_the_services_name_follow_the_specification() {
    for (compression, encoding) in [("gzip", Some("gzip")), ("none", None)] {
        let collector = Collector::start(None);
        let variables = [
            ("OTEL_EXPORTER_OTLP_COMPRESSION", compression),
            ("OTEL_EXPORTER_OTLP_HEADERS", "api-key=a%20b"),
            ("OTEL_RESOURCE_ATTRIBUTES", "service.name=loser"),
            ("OTEL_SERVICE_NAME", "winner"),
        ];
        solve(&["--otlp-endpoint", &collector.url], &variables);
        let run = &collector.spans("run")[0];
        let header = |name: &str| run.headers.get(name).map(|value| value.to_str().unwrap());
        assert_eq!(
            (&*run.service, header("api-key"), header("grpc-encoding")),
            ("winner", Some("a b"), encoding)
        );
    }
}

#[test]
fn without_a_scheme_tls_is_used_if_it_is_asked_for_and_shows_the_clients_certificate() {
    let folder = tempfile::tempdir().unwrap();
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (cert, key) = (own.cert.pem(), own.signing_key.serialize_pem());
    let tls = ServerTlsConfig::new().identity(Identity::from_pem(&cert, &key));
    let collector = Collector::start(Some(tls.client_ca_root(Certificate::from_pem(&cert))));
    let [cert, key] =
        [("cert.pem", cert), ("key.pem", key)].map(|(name, pem)| support::write(folder.path(), name, pem));
    let variables = [
        ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.url.trim_start_matches("https://")),
        ("OTEL_EXPORTER_OTLP_INSECURE", "false"),
        ("SSL_CERT_FILE", &cert),
        ("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE", &cert),
        ("OTEL_EXPORTER_OTLP_CLIENT_KEY", &key),
    ];
    for (given, runs) in [(3, 0), (5, 1)] {
        let ran = solve(&[], &variables[..given]);
        assert_eq!(collector.spans("run").len(), runs, "{}", ran.stderr);
    }
}
