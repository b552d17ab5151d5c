//! Sends spans to a collector over OTLP/gRPC. The stock exporter cannot be told to use no compression.

use std::sync::atomic::{AtomicBool, Ordering};

use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::collector::trace::v1::trace_service_client::TraceServiceClient;
use opentelemetry_proto::transform::common::tonic::ResourceAttributesWithSchema;
use opentelemetry_proto::transform::trace::tonic::group_spans_by_resource_and_scope;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{SpanData, SpanExporter};
use tonic::codec::CompressionEncoding;
use tonic::metadata::MetadataMap;
use tonic::transport::Channel;
use tonic::{Extensions, Request};

pub(super) struct Exporter {
    client: TraceServiceClient<Channel>,
    headers: MetadataMap,
    resource: ResourceAttributesWithSchema,
    has_warned: AtomicBool,
}

impl Exporter {
    pub(super) fn new(
        channel: Channel,
        headers: MetadataMap,
        compression: Option<CompressionEncoding>,
    ) -> Exporter {
        let compress =
            |client: TraceServiceClient<_>, how| client.send_compressed(how).accept_compressed(how);
        let client = compression.into_iter().fold(TraceServiceClient::new(channel), compress);
        Exporter { client, headers, resource: Default::default(), has_warned: AtomicBool::new(false) }
    }
}

/// The headers may hold a key.
impl std::fmt::Debug for Exporter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Exporter").finish_non_exhaustive()
    }
}

impl SpanExporter for Exporter {
    /// Says once in each outage that spans are being lost; the SDK would drop them in silence.
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let resource_spans = group_spans_by_resource_and_scope(batch, &self.resource);
        let spans = ExportTraceServiceRequest { resource_spans };
        let outcome = self
            .client
            .clone()
            .export(Request::from_parts(self.headers.clone(), Extensions::new(), spans))
            .await;
        let has_warned = self.has_warned.swap(outcome.is_err(), Ordering::Relaxed);
        if let (Err(error), false) = (&outcome, has_warned) {
            tracing::warn!("cannot send traces to the collector; the work goes on without them");
            tracing::debug!(code = ?error.code(), reason = error.message(), "trace export failed");
        }
        Ok(())
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.resource = resource.into();
    }
}
