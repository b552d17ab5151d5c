//! Which pixels of a map's image are free.

use std::io::Cursor;

use image::{ColorType, ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::metadata::{Metadata, Mode};
use crate::error::{Error, Result};
use crate::limits::{self, grouped};
use crate::memory;
use crate::remarks::Remarks;
use crate::source::read_bytes;

/// The grey that map savers write for space that was never seen.
const UNEXPLORED: u8 = 205;
/// How far JPEG's compression commonly moves a grey.
const JPEG_NOISE: u8 = 8;
/// Deflate packs no more bytes than this into one.
const DEFLATE_RATIO: u64 = 1032;

pub(super) struct Pixels {
    pub(super) width: usize,
    pub(super) height: usize,
    /// Row by row, whether each is known to be free. Occupied and unknown pixels are alike to a blind robot.
    pub(super) free: Vec<bool>,
    /// How many are unknown because they are not opaque.
    pub(super) transparent: u64,
}

impl Pixels {
    pub(super) fn read(metadata: &Metadata, remarks: &mut Remarks) -> Result<Pixels> {
        let bytes = read_bytes(&metadata.image, remarks)?;
        let image = Image::decode(&bytes).map_err(|why| Error::in_file(&metadata.image.value, why))?;
        let (width, height) = (image.width, image.height);
        let mut tally = Tally::default();
        let free = tally.classify(image, metadata);
        tally.warn(metadata, remarks);
        Ok(Pixels { width, height, free, transparent: tally.transparent })
    }
}

struct Image {
    width: usize,
    height: usize,
    colour: ColorType,
    is_lossy: bool,
    samples: Vec<u8>,
}

impl Image {
    fn decode(bytes: &[u8]) -> Result<Image, String> {
        let unreadable =
            |error: ImageError| format!("cannot be read as a PGM, PNG, JPEG or BMP image: {error}");
        let reader = ImageReader::new(Cursor::new(bytes))
            .with_guessed_format()
            .map_err(|error| unreadable(error.into()))?;
        let format = reader.format();
        let decoder = reader.into_decoder().map_err(unreadable)?;
        let (width, height) = decoder.dimensions();
        let pixels = limits::PIXELS.check(u64::from(width) * u64::from(height))? as u64;
        let colour = decoder.color_type();
        if pixels == 0 {
            return Err("the image has no pixels".to_owned());
        } else if (bytes.len() as u64) < least_size(format, bytes, pixels) {
            let size = grouped(bytes.len() as u64);
            return Err(format!(
                "the image is cut short: {size} bytes cannot hold its {width} by {height} pixels"
            ));
        } else if colour.bytes_per_pixel() > 2 * colour.channel_count() {
            return Err("the image has floating-point samples; save it with 8 or 16 bits".to_owned());
        }
        // Decoders keep a row or two, and JPEG's keeps every coefficient.
        let is_lossy = format == Some(ImageFormat::Jpeg);
        let (size, row) = (decoder.total_bytes(), decoder.total_bytes() / u64::from(height));
        memory::require(size + 4 * row + if is_lossy { 4 * size } else { 0 })?;
        let mut samples = vec![0; size as usize];
        decoder.read_image(&mut samples).map_err(unreadable)?;
        Ok(Image { width: width as usize, height: height as usize, colour, is_lossy, samples })
    }
}

/// The fewest bytes in which a file of this format can hold so many pixels.
fn least_size(format: Option<ImageFormat>, bytes: &[u8], pixels: u64) -> u64 {
    match (format, bytes.get(24..26)) {
        (Some(ImageFormat::Png), Some(&[depth, colour_type])) => {
            let channels = [1, 1, 3, 1, 2, 1, 4].get(usize::from(colour_type)).unwrap_or(&1);
            pixels * channels * u64::from(depth) / 8 / DEFLATE_RATIO
        }
        // A bit for each block of 8 by 8.
        (Some(ImageFormat::Jpeg), _) => pixels / 64 / 8,
        // Two bytes for each run of 255.
        (Some(ImageFormat::Bmp), _) => pixels / 128,
        _ => pixels / 8,
    }
}

/// Counts the pixels whose reading may surprise the map's author.
#[derive(Default)]
struct Tally {
    /// Free, though of the grey for unknown space.
    unexplored: u64,
    /// Free, and near enough to that grey to have been it before compression.
    blurred: u64,
    transparent: u64,
    /// Opaque, and free for only one of this reader and older versions of ROS.
    disputed: u64,
}

impl Tally {
    /// Whether each pixel is free. The answer takes the place of the samples.
    fn classify(
        &mut self,
        Image { colour, is_lossy, mut samples, .. }: Image,
        metadata: &Metadata,
    ) -> Vec<bool> {
        let is_free_grey: [bool; 256] = std::array::from_fn(|grey| metadata.is_free(grey as f64));
        let (channels, stride) = (usize::from(colour.channel_count()), usize::from(colour.bytes_per_pixel()));
        let pixels = samples.len() / stride;
        if colour != ColorType::L8 {
            for pixel in 0..pixels {
                let sample = |channel: usize| match &samples[pixel * stride..][..stride] {
                    bytes if stride == channels => u32::from(bytes[channel]),
                    bytes => {
                        (u32::from(u16::from_ne_bytes([bytes[2 * channel], bytes[2 * channel + 1]])) + 128)
                            / 257
                    }
                };
                let [red, green, blue] = if colour.has_color() { [0, 1, 2] } else { [0; 3] }.map(sample);
                let alpha = colour.has_alpha().then(|| sample(channels - 1));
                samples[pixel] =
                    self.verdict([red, green, blue], alpha, &is_free_grey, is_lossy, metadata).into();
            }
            samples.truncate(pixels);
            return samples.into_iter().map(|verdict| verdict != 0).collect();
        }
        let count = |is_counted: fn(u8) -> bool| {
            let greys = (0..=u8::MAX).filter(|&grey| is_counted(grey) && is_free_grey[usize::from(grey)]);
            greys.map(|grey| samples.iter().filter(|&&sample| sample == grey).count() as u64).sum()
        };
        self.unexplored = count(|grey| grey == UNEXPLORED);
        self.blurred = if is_lossy { count(is_nearly_unexplored) } else { 0 };
        samples.into_iter().map(|grey| is_free_grey[usize::from(grey)]).collect()
    }

    fn verdict(
        &mut self,
        colour: [u32; 3],
        alpha: Option<u32>,
        is_free_grey: &[bool; 256],
        is_lossy: bool,
        metadata: &Metadata,
    ) -> bool {
        let [red, green, blue] = colour;
        // The luma of Rec. 601, rounded.
        let grey = ((299 * red + 587 * green + 114 * blue + 500) / 1000) as u8;
        let is_free = is_free_grey[usize::from(grey)];
        if alpha.is_some_and(|alpha| alpha < 255) && metadata.mode != Mode::Raw {
            self.transparent += 1;
            return false;
        }
        self.unexplored += u64::from(is_free && grey == UNEXPLORED);
        self.blurred += u64::from(is_free && is_lossy && is_nearly_unexplored(grey));
        let mean = match alpha.filter(|_| metadata.mode == Mode::Trinary) {
            Some(alpha) => f64::from(red + green + blue + alpha) / 4.0,
            None => f64::from(red + green + blue) / 3.0,
        };
        self.disputed += u64::from(metadata.is_free(mean) != is_free);
        is_free
    }

    fn warn(&self, &Metadata { free_thresh, mode, .. }: &Metadata, remarks: &mut Remarks) {
        let mut warn = |count: u64, what: &str, cure: &str| {
            if count > 0 {
                remarks.warn(format!("{what} (pixels: {}); {cure}", grouped(count)));
            }
        };
        warn(
            self.unexplored,
            &format!("grey {UNEXPLORED} marks unknown space, but free_thresh {free_thresh} makes it free"),
            "free_thresh 0.196 would block it",
        );
        warn(
            self.blurred - self.unexplored.min(self.blurred),
            &format!("JPEG blurs the grey {UNEXPLORED} of unknown space, and greys near it are free"),
            "lower free_thresh, or save the map as PGM or PNG",
        );
        // In the mode `scale`, transparency is how a map saver writes unknown space.
        warn(
            if mode == Mode::Trinary { self.transparent } else { 0 },
            "part of the image is transparent, which means unknown, so it is a wall",
            "save the image without transparency if that part is free",
        );
        warn(
            self.disputed,
            "colours are read by their brightness, as in Nav2 from Jazzy on; Humble, Iron and ROS 1 average the \
             channels, and would differ on what is free",
            "a plain grey image is the same to all",
        );
    }
}

fn is_nearly_unexplored(grey: u8) -> bool {
    grey.abs_diff(UNEXPLORED) <= JPEG_NOISE
}
