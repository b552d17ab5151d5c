//! The ZIP archive that `np.savez` and `np.savez_compressed` write.

use rawzip::{CompressionMethod, ZipArchive, ZipArchiveEntryWayfinder, ZipSliceArchive};

use super::array::{Array, Kind};
use crate::error::quoted;
use crate::packing;

/// More arrays than any model has.
const MOST_MEMBERS: usize = 1000;

pub(super) struct Archive<'a> {
    zip: ZipSliceArchive<&'a [u8]>,
    /// Those that have not been taken.
    members: Vec<(String, CompressionMethod, ZipArchiveEntryWayfinder)>,
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Result<Archive<'a>, String> {
        let damaged = |error| {
            format!("this is no .npz file, or it is cut short ({error}); save it again with np.savez")
        };
        let zip = ZipArchive::from_slice(bytes).map_err(damaged)?;
        let (mut members, mut entries) = (Vec::new(), zip.entries());
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            let name =
                String::from_utf8_lossy(entry.file_path().as_ref()).trim_end_matches(".npy").to_owned();
            members.push((name, entry.compression_method(), entry.wayfinder()));
            if members.len() > MOST_MEMBERS {
                return Err(format!("it has more than {MOST_MEMBERS} arrays; save only those of the model"));
            }
        }
        Ok(Archive { zip, members })
    }

    /// The names of the arrays that have not been taken.
    pub(super) fn names(&self) -> Vec<&str> {
        self.members.iter().map(|(name, ..)| name.as_str()).collect()
    }

    /// The name of the first array that has one of `spellings`, in any case.
    pub(super) fn find(&self, spellings: &[&str]) -> Option<String> {
        let spelt = |spelling: &&str| {
            let exact = self.members.iter().find(|(name, ..)| name == spelling);
            exact.or_else(|| self.members.iter().find(|(name, ..)| name.eq_ignore_ascii_case(spelling)))
        };
        spellings.iter().find_map(spelt).map(|(name, ..)| name.clone())
    }

    /// Unpacks the first array that has one of `spellings`, and gives it with its name.
    pub(super) fn take(&mut self, spellings: &[&str]) -> Result<Option<(String, Array)>, String> {
        let found = self.find(spellings);
        let Some(index) = self.members.iter().position(|(name, ..)| Some(name) == found.as_ref()) else {
            return Ok(None);
        };
        let (name, method, wayfinder) = self.members.remove(index);
        let unreadable = |why: String| format!("the array {} cannot be read: {why}", quoted(&name));
        let entry = self.zip.get_entry(wayfinder).map_err(|error| unreadable(error.to_string()))?;
        let bytes = match method {
            CompressionMethod::STORE => packing::inflated(|| entry.verifying_reader(entry.data())),
            CompressionMethod::DEFLATE => packing::inflated(|| {
                entry.verifying_reader(flate2::bufread::DeflateDecoder::new(entry.data()))
            }),
            _ => Err("it is packed in a way that NumPy does not use".to_owned()),
        };
        let array = bytes.and_then(Array::parse).map_err(unreadable)?;
        Ok(Some((name, array)))
    }

    /// As [`Archive::take`], for an array that must hold numbers.
    pub(super) fn take_numbers(&mut self, spellings: &[&str]) -> Result<Option<(String, Array)>, String> {
        match self.take(spellings)? {
            Some((name, array)) if array.kind == Kind::Text => {
                Err(format!("the array {} holds text, not numbers", quoted(&name)))
            }
            taken => Ok(taken),
        }
    }
}
