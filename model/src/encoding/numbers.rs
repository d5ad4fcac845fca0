//! Numbers, truth values and the empty value as HLA data.

use super::HlaData;
use super::check::misfit;
use super::codec::DataTypes;
use super::layout::{Enumeration, Kind, Layout, Scalar};
use super::reader::{self, Reader};
use super::writer::{self, Writer};
use crate::Result;
use crate::fom::data_type::Number;

macro_rules! numbers {
    ($($number:ident: $kind:ident, $name:literal, $to_bits:expr, $from_bits:expr $(, {$($more:tt)*})?;)*) => {$(
        impl HlaData for $number {
            fn declare(_: &mut DataTypes) -> String {
                $name.into()
            }

            fn check(layout: &Layout) -> Result<()> {
                // The standard gives an octet no sign.
                let fits = |scalar: Scalar| {
                    scalar.bytes == size_of::<Self>()
                        && (scalar.number == Number::$kind || scalar.bytes == 1)
                };
                if layout.scalar().is_some_and(fits) { Ok(()) } else { Err(misfit(layout, stringify!($number))) }
            }

            // Restating the size lets the compiler copy the bytes without a call.
            #[inline]
            fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
                let scalar = layout.scalar().ok_or_else(|| writer::misfit(layout))?;
                writer.scalar(Scalar { bytes: size_of::<Self>(), ..scalar }, $to_bits(*self) as u64);
                Ok(())
            }

            #[inline]
            fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
                let scalar = layout.scalar().ok_or_else(|| reader::misfit(layout))?;
                Ok($from_bits(reader.scalar(Scalar { bytes: size_of::<Self>(), ..scalar })? as _))
            }

            $($($more)*)?
        }
    )*};
}

use std::convert::identity as same;

numbers! {
    u8: Unsigned, "HLAbyte", same, same, {
        #[inline]
        fn encode_elements(all: &[Self], _: &Layout, writer: &mut Writer) -> Result<()> {
            writer.bytes.extend_from_slice(all);
            Ok(())
        }

        #[inline]
        fn decode_array(array: &Layout, reader: &mut Reader) -> Result<Vec<Self>> {
            reader.packed(array).map(Vec::from)
        }
    };
    i8: Signed, "HLAoctet", same, same;
    u16: Unsigned, "HLAunsignedInteger16BE", same, same;
    i16: Signed, "HLAinteger16BE", same, same;
    u32: Unsigned, "HLAunsignedInteger32BE", same, same;
    i32: Signed, "HLAinteger32BE", same, same;
    u64: Unsigned, "HLAunsignedInteger64BE", same, same;
    i64: Signed, "HLAinteger64BE", same, same;
    f32: Float, "HLAfloat32BE", f32::to_bits, f32::from_bits;
    f64: Float, "HLAfloat64BE", f64::to_bits, f64::from_bits;
}

/// Any value but 0 is read as true.
impl HlaData for bool {
    fn declare(_: &mut DataTypes) -> String {
        "HLAboolean".into()
    }

    fn check(layout: &Layout) -> Result<()> {
        let fits = |all: &Enumeration| {
            all.by_value.len() == 2 && [0, 1].iter().all(|one| all.by_value.contains_key(one))
        };
        match &layout.kind {
            Kind::Enumerated(all) if fits(all) => Ok(()),
            _ => Err(misfit(layout, "bool")),
        }
    }

    #[inline]
    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        writer.scalar(layout.scalar().ok_or_else(|| writer::misfit(layout))?, (*self).into());
        Ok(())
    }

    #[inline]
    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        Ok(reader.scalar(layout.scalar().ok_or_else(|| reader::misfit(layout))?)? != 0)
    }
}

/// `HLAtoken`, or a padding array that stands alone.
impl HlaData for () {
    fn declare(_: &mut DataTypes) -> String {
        "HLAtoken".into()
    }

    fn check(layout: &Layout) -> Result<()> {
        match &layout.kind {
            Kind::Padding(_) => Ok(()),
            Kind::Array(array) if *array.lengths.end() == 0 => Ok(()),
            _ => Err(misfit(layout, "()")),
        }
    }

    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        let Kind::Padding(boundary) = layout.kind else {
            return writer.array(layout, 0, |_, _| Ok(()));
        };
        writer.align(boundary);
        Ok(())
    }

    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        let Kind::Padding(boundary) = layout.kind else {
            return reader.array(layout, |_, _| Err(reader::misfit(layout)));
        };
        reader.align(boundary);
        Ok(())
    }
}
