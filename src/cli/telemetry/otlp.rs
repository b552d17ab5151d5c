//! Where spans go and how, from the flag and the variables of the OpenTelemetry specification.

use std::env;
use std::time::Duration;

use opentelemetry::KeyValue;
use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use opentelemetry_sdk::resource::{EnvResourceDetector, TelemetryResourceDetector};
use opentelemetry_sdk::trace::{SdkTracer, SdkTracerProvider};
use tonic::codec::CompressionEncoding;
use tonic::metadata::{MetadataKey, MetadataMap};
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

use super::exporter::Exporter;

/// The longest that a collector can hold up the end of the process.
const LAST_FLUSH: Duration = Duration::from_secs(2);
const EXPORT_TIMEOUT: Duration = Duration::from_secs(10);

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
        let (headers, compression) = (headers()?, compression()?);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("otlp")
            .enable_all()
            .build()?;
        let channel = runtime.block_on(async { endpoint.connect_lazy() });
        // It drives the connection until the process ends: an export that outlasts the last flush still
        // holds its timers, and dropping it would wait for a name lookup that hangs.
        std::mem::forget(runtime);
        let provider = SdkTracerProvider::builder()
            .with_resource(resource(role))
            .with_batch_exporter(Exporter::new(channel, headers, compression))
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
    let scheme = if wants_tls() { "https" } else { "http" };
    let url = if url.contains("://") { url.to_owned() } else { format!("{scheme}://{url}") };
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
            let cure = "name the collector's authority in OTEL_EXPORTER_OTLP_CERTIFICATE, and check the client's files";
            let failed = |error| format!("cannot set up TLS: {}; {cure}", root_cause(&error));
            endpoint.tls_config(tls()?).map_err(failed)
        }
        _ => Err(malformed()),
    }
}

/// For an endpoint with no scheme. Any value but `true` asks for TLS, as does a certificate.
fn wants_tls() -> bool {
    let has_certificate =
        || ["CERTIFICATE", "CLIENT_CERTIFICATE"].into_iter().any(|it| standard_setting(it).is_some());
    standard_setting("INSECURE").map_or_else(has_certificate, |value| !value.eq_ignore_ascii_case("true"))
}

fn tls() -> Result<ClientTlsConfig, String> {
    let read = |name| {
        let read =
            |path: String| std::fs::read(&path).map_err(|error| format!("cannot read {path}: {error}"));
        standard_setting(name).map(read).transpose()
    };
    let tls = match read("CERTIFICATE")? {
        Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
        None => ClientTlsConfig::new().with_native_roots(),
    };
    match (read("CLIENT_CERTIFICATE")?, read("CLIENT_KEY")?) {
        (Some(certificate), Some(key)) => Ok(tls.identity(Identity::from_pem(certificate, key))),
        (None, None) => Ok(tls),
        _ => {
            Err("give both OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE and OTEL_EXPORTER_OTLP_CLIENT_KEY"
                .to_owned())
        }
    }
}

fn compression() -> Result<Option<CompressionEncoding>, String> {
    match standard_setting("COMPRESSION").map(|name| name.to_ascii_lowercase()).as_deref() {
        None | Some("none") => Ok(None),
        Some("gzip") => Ok(Some(CompressionEncoding::Gzip)),
        Some(other) => Err(format!("OTEL_EXPORTER_OTLP_COMPRESSION is {other}; give gzip or none")),
    }
}

/// The error does not repeat them, since they usually hold a key.
fn headers() -> Result<MetadataMap, &'static str> {
    let (list, mut headers) = (standard_setting("HEADERS").unwrap_or_default(), MetadataMap::new());
    let header = |pair: &str| {
        let (name, value) = pair.split_once('=')?;
        let value = percent_encoding::percent_decode_str(value.trim()).decode_utf8().ok()?;
        Some((MetadataKey::from_bytes(name.trim().as_bytes()).ok()?, value.parse().ok()?))
    };
    for pair in list.split(',').filter(|pair| !pair.trim().is_empty()) {
        let (name, value) =
            header(pair).ok_or("OTEL_EXPORTER_OTLP_HEADERS must be like name=value,name=value")?;
        headers.append(name, value);
    }
    Ok(headers)
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// Each source wins over those before it: the role, `OTEL_RESOURCE_ATTRIBUTES`, and `OTEL_SERVICE_NAME`.
fn resource(role: &'static str) -> Resource {
    let builder = Resource::builder_empty()
        .with_service_name(role)
        .with_attributes([
            KeyValue::new("service.version", env!("CARGO_PKG_VERSION")),
            KeyValue::new("process.pid", i64::from(std::process::id())),
        ])
        .with_detectors(&[Box::new(TelemetryResourceDetector), Box::new(EnvResourceDetector::new())]);
    variable("OTEL_SERVICE_NAME").into_iter().fold(builder, |it, name| it.with_service_name(name)).build()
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
