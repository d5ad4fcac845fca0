//! How a manager puts its state into a save.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::FederateHandle;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct SavedFederate {
    pub handle: FederateHandle,
    pub name: Arc<str>,
    pub federate_type: Arc<str>,
    pub last_serial: u64,
    /// What the federate handed over. The RTI does not look inside. A listing needs it to be last.
    pub state: Bytes,
}

pub fn encode(state: &impl Serialize) -> Bytes {
    rmp_serde::to_vec_named(state).expect("the RTI's state has a serial form").into()
}

/// Declares the saved form of a state machine, and gives that `save` and `restore_fields`.
///
/// Every field must be listed as kept or as left out, so a new one cannot be forgotten. A kept
/// field is stored under its name, and may have serde's attributes.
macro_rules! saved_state {
    (
        $saved:ident of $state:ident {
            $($(#[$attribute:meta])* $field:ident: $type:ty,)*
        } without $($left_out:ident),*
    ) => {
        #[derive(serde::Deserialize)]
        pub struct $saved {
            $($(#[$attribute])* $field: $type,)*
        }

        impl $state {
            fn save(&mut self, _: &mut $crate::core::effects::Effects) -> bytes::Bytes {
                #[derive(serde::Serialize)]
                struct Borrowed<'a> {
                    $($field: &'a $type,)*
                }
                let Self { $($field,)* $($left_out: _,)* } = &*self;
                $crate::core::saved::encode(&Borrowed { $($field,)* })
            }

            fn restore_fields(&mut self, saved: $saved) {
                $(self.$field = saved.$field;)*
            }
        }
    };
}

pub(crate) use saved_state;
