//! Export of spans to an OpenTelemetry collector, over gRPC.

use std::env;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::WithTonicConfig;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::trace::{SdkTracer, SdkTracerProvider, SpanData, SpanExporter};
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};

/// The longest that a collector can hold up the end of the process.
const LAST_FLUSH: Duration = Duration::from_secs(2);
const EXPORT_TIMEOUT: Duration = Duration::from_secs(10);
/// Where Debian and Alpine, Red Hat, and macOS keep the authorities that they trust.
const SYSTEM_AUTHORITIES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

pub(super) enum Unusable {
    /// The user asked psmdp itself for something that cannot work.
    Flag(String),
    /// `OTEL_` variables may be meant for other programs, so they never stop a search.
    Surroundings(String),
}

pub(super) struct Export {
    provider: SdkTracerProvider,
}

impl Export {
    /// Does nothing unless the flag or the environment names a collector.
    pub(super) fn start(flag: Option<&str>, role: &'static str) -> Result<Option<Export>, Unusable> {
        let endpoint = match flag.filter(|url| !url.is_empty()) {
            Some(url) => {
                endpoint(url).map_err(|reason| Unusable::Flag(format!("--otlp-endpoint: {reason}")))?
            }
            None => match standard_endpoint().map_err(Unusable::Surroundings)? {
                Some(endpoint) => endpoint,
                None => return Ok(None),
            },
        };
        Export::to(&endpoint, role).map(Some).map_err(|error| Unusable::Surroundings(error.to_string()))
    }

    fn to(endpoint: &Endpoint, role: &'static str) -> Result<Export, Box<dyn std::error::Error>> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("otlp")
            .enable_all()
            .build()?;
        let channel = runtime.block_on(async { endpoint.connect_lazy() });
        // It drives the connection until the process ends: an export that outlasts the last flush still
        // holds its timers, and dropping it would wait for a name lookup that hangs.
        std::mem::forget(runtime);
        let exporter =
            opentelemetry_otlp::SpanExporter::builder().with_tonic().with_channel(channel).build()?;
        let provider = SdkTracerProvider::builder()
            .with_resource(resource(role))
            .with_batch_exporter(WarnOnce { exporter, has_warned: AtomicBool::new(false) })
            .build();
        opentelemetry::global::set_text_map_propagator(TraceContextPropagator::new());
        Ok(Export { provider })
    }

    pub(super) fn tracer(&self) -> SdkTracer {
        self.provider.tracer("psmdp")
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        if self.provider.shutdown_with_timeout(LAST_FLUSH).is_err() {
            tracing::warn!("the trace collector did not take the last spans within {LAST_FLUSH:?}");
        }
    }
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// An exporter setting, for traces or else for all signals.
fn standard_setting(name: &str) -> Option<String> {
    variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
}

fn standard_endpoint() -> Result<Option<Endpoint>, String> {
    let is = |name, value| variable(name).is_some_and(|set| set.eq_ignore_ascii_case(value));
    let is_off = is("OTEL_SDK_DISABLED", "true") || is("OTEL_TRACES_EXPORTER", "none");
    let Some(url) = standard_setting("ENDPOINT").filter(|_| !is_off) else { return Ok(None) };
    if let Some(protocol) = standard_setting("PROTOCOL").filter(|protocol| protocol != "grpc") {
        return Err(format!("OTEL_EXPORTER_OTLP_PROTOCOL is {protocol}, and psmdp speaks only grpc"));
    }
    endpoint(&url).map(Some).map_err(|reason| format!("OTEL_EXPORTER_OTLP_ENDPOINT: {reason}"))
}

/// Errors do not repeat the URL, which may hold a password.
fn endpoint(url: &str) -> Result<Endpoint, String> {
    let malformed =
        || "give the collector's gRPC address as http://HOST:PORT or https://HOST:PORT".to_owned();
    let url = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
    let endpoint = Endpoint::from_shared(url).map_err(|_| malformed())?;
    let endpoint = endpoint.connect_timeout(EXPORT_TIMEOUT).timeout(EXPORT_TIMEOUT);
    let uri = endpoint.uri();
    // A port that is no number would be dropped in silence, and the spans sent to port 80.
    let is_sound = uri.authority().is_some_and(|authority| {
        let host = authority.host();
        !host.is_empty() && (authority.port().is_some() || authority.as_str().ends_with(host))
    });
    match uri.scheme_str() {
        Some("http") if is_sound => Ok(endpoint),
        Some("https") if is_sound => {
            let tls = ClientTlsConfig::new().ca_certificate(authorities()?);
            endpoint.tls_config(tls).map_err(|error| format!("cannot set up TLS: {}", root_cause(&error)))
        }
        _ => Err(malformed()),
    }
}

fn authorities() -> Result<Certificate, String> {
    let pem = match standard_setting("CERTIFICATE").or_else(|| variable("SSL_CERT_FILE")) {
        Some(path) => std::fs::read(&path).map_err(|error| format!("cannot read {path}: {error}"))?,
        None => SYSTEM_AUTHORITIES.iter().find_map(|path| std::fs::read(path).ok()).ok_or(
            "https needs the collector's certificate authority; name its file in OTEL_EXPORTER_OTLP_CERTIFICATE",
        )?,
    };
    Ok(Certificate::from_pem(pem))
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// The builder reads `OTEL_SERVICE_NAME` and `OTEL_RESOURCE_ATTRIBUTES`; a name given there wins.
fn resource(role: &'static str) -> Resource {
    let builder = Resource::builder().with_attributes([
        KeyValue::new("service.version", env!("CARGO_PKG_VERSION")),
        KeyValue::new("process.pid", i64::from(std::process::id())),
    ]);
    let is_named = variable("OTEL_SERVICE_NAME").is_some()
        || variable("OTEL_RESOURCE_ATTRIBUTES").is_some_and(|list| list.contains("service.name="));
    if is_named { builder.build() } else { builder.with_service_name(role).build() }
}

/// Says once in each outage that spans are being lost; the SDK drops them in silence.
#[derive(Debug)]
struct WarnOnce {
    exporter: opentelemetry_otlp::SpanExporter,
    has_warned: AtomicBool,
}

impl SpanExporter for WarnOnce {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let outcome = self.exporter.export(batch).await;
        let has_warned = self.has_warned.swap(outcome.is_err(), Ordering::Relaxed);
        if let (Err(error), false) = (&outcome, has_warned) {
            tracing::warn!("cannot send traces to the collector; the work goes on without them");
            tracing::debug!(%error, "trace export failed");
        }
        Ok(())
    }

    fn shutdown_with_timeout(&mut self, timeout: Duration) -> OTelSdkResult {
        self.exporter.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.exporter.set_resource(resource);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_without_a_scheme_is_plain_grpc() {
        assert_eq!(endpoint("localhost:4317").unwrap().uri(), "http://localhost:4317/");
        assert_eq!(endpoint("http://[::1]:4317").unwrap().uri(), "http://[::1]:4317/");
    }

    #[test]
    fn an_address_that_would_be_misread_is_refused() {
        for url in ["http://", "http://:4317", "ftp://localhost", "localhost:99999", "localhost:x", "a b"] {
            assert!(endpoint(url).is_err(), "{url}");
        }
    }
}
