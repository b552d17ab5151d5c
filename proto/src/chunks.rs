//! Large messages travel in pieces, so that gRPC's limit of 4 MiB stands and a slow transfer shows life.

use prost::Message;
use prost::bytes::Bytes;

use crate::WireError;
use crate::live::wire;
use crate::v1::{self, Chunk};

const CHUNK_BYTES: usize = 256 << 10;

/// A message that may be a piece of a larger one of its own type.
pub trait Frame: Message + Default {
    fn from_chunk(chunk: Chunk) -> Self;
    fn as_chunk(&self) -> Option<&Chunk>;
}

macro_rules! framed {
    ($message:ty, $kind:ty) => {
        impl Frame for $message {
            #[allow(clippy::needless_update, reason = "the first release's messages have no other field")]
            fn from_chunk(chunk: Chunk) -> Self {
                Self { kind: Some(<$kind>::Chunk(chunk)), ..Self::default() }
            }

            fn as_chunk(&self) -> Option<&Chunk> {
                type Kind = $kind;
                if let Some(Kind::Chunk(chunk)) = &self.kind { Some(chunk) } else { None }
            }
        }
    };
}

framed!(wire::WorkRequest, wire::work_request::Kind);
framed!(wire::WorkResponse, wire::work_response::Kind);
framed!(v1::WorkRequest, v1::work_request::Kind);
framed!(v1::WorkResponse, v1::work_response::Kind);

/// What goes on the stream for one message. Clones share a large message's bytes.
#[derive(Clone)]
pub struct Frames<M> {
    whole: Option<M>,
    rest: Bytes,
}

pub fn frames<M: Frame>(message: M) -> Frames<M> {
    if message.encoded_len() <= CHUNK_BYTES {
        Frames { whole: Some(message), rest: Bytes::new() }
    } else {
        Frames { whole: None, rest: message.encode_to_vec().into() }
    }
}

impl<M: Frame> Iterator for Frames<M> {
    type Item = M;

    fn next(&mut self) -> Option<M> {
        if self.rest.is_empty() {
            return self.whole.take();
        }
        let data = self.rest.split_to(self.rest.len().min(CHUNK_BYTES));
        Some(M::from_chunk(Chunk { data, last: self.rest.is_empty() }))
    }
}

/// Puts the frames of one stream together again.
#[derive(Default)]
pub struct Assembler(Vec<u8>);

impl Assembler {
    /// The message that `frame` completes, if it does. One of more than `limit` bytes is refused.
    pub fn push<M: Frame>(&mut self, frame: M, limit: usize) -> Result<Option<M>, WireError> {
        let Some(chunk) = frame.as_chunk() else {
            return if self.0.is_empty() { Ok(Some(frame)) } else { Err("a message was cut short".into()) };
        };
        if self.0.len() + chunk.data.len() > limit {
            return Err("a message is larger than any that the job calls for".into());
        }
        self.0.extend_from_slice(&chunk.data);
        Ok(chunk.last.then(|| M::decode(Bytes::from(std::mem::take(&mut self.0)))).transpose()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::live::wire::{Finished, WorkRequest, work_request};

    fn outcome(numbers: u32) -> WorkRequest {
        let values = (0..numbers).map(f64::from).collect();
        WorkRequest {
            kind: Some(work_request::Kind::Finished(Finished { values, ..Default::default() })),
            search: 0,
        }
    }

    #[test]
    fn a_message_of_any_size_arrives_whole_in_small_frames() {
        let mut assembler = Assembler::default();
        for numbers in [0, 32_767, 32_768, 600_000, 1] {
            let mut arrived = Vec::new();
            for frame in frames(outcome(numbers)) {
                assert!(frame.encoded_len() < CHUNK_BYTES + 16);
                arrived.extend(assembler.push(frame, usize::MAX).unwrap());
            }
            assert_eq!(arrived, [outcome(numbers)]);
        }
    }

    #[test]
    fn pieces_past_the_limit_are_not_hoarded() {
        let mut assembler = Assembler::default();
        let refused = frames(outcome(600_000)).position(|frame| assembler.push(frame, 1 << 20).is_err());
        assert_eq!(refused, Some(4));
    }

    #[test]
    fn a_message_between_the_pieces_of_another_is_refused() {
        let mut assembler = Assembler::default();
        assert_eq!(assembler.push(frames(outcome(40_000)).next().unwrap(), usize::MAX), Ok(None));
        assert!(assembler.push(outcome(1), usize::MAX).is_err());
    }
}
