//! Physical and dynamical entities (section 6).

use super::{AttitudeQuaternion, State};
use crate::HlaObject;

/// A struct with the attributes of `PhysicalEntity`, and then its own.
macro_rules! entity {
    ($(#[$meta:meta])* $name:ident { $($own:tt)* }) => {
        #[derive(Clone, Debug, Default, PartialEq, HlaObject)]
        $(#[$meta])*
        #[non_exhaustive]
        pub struct $name {
            /// The same as its object's name.
            pub name: String,
            /// The attribute `type`, whose values the federation agrees on.
            #[hla(name = "type")]
            pub kind: Option<String>,
            /// Its status, whose values the federation agrees on.
            pub status: Option<String>,
            /// The frame in which its state is given.
            pub parent_reference_frame: String,
            /// The state of its body frame, whose origin is its centre of mass.
            pub state: State,
            /// As seen from the parent frame, along that frame's axes.
            pub acceleration: Option<[f64; 3]>,
            /// With respect to the parent frame, along its body's axes.
            pub rotational_acceleration: Option<[f64; 3]>,
            /// In its structural frame.
            pub center_of_mass: Option<[f64; 3]>,
            /// The attitude of its body frame in its structural frame. Without it, they are aligned.
            pub body_wrt_structural: Option<AttitudeQuaternion>,
            $($own)*
        }

        impl $name {
            /// An entity with this state in a reference frame, and no other attributes.
            pub fn new(name: impl Into<String>, frame: impl Into<String>, state: State) -> Self {
                Self { name: name.into(), parent_reference_frame: frame.into(), state, ..Self::default() }
            }
        }
    };
}

entity! {
    /// Anything that has a place, such as a vehicle or an astronaut.
    PhysicalEntity {}
}

entity! {
    /// A [`PhysicalEntity`] with a mass, and with forces on it.
    #[hla(class = "PhysicalEntity.DynamicalEntity")]
    DynamicalEntity {
        /// The total, in its structural frame. It must come with `acceleration`.
        pub force: Option<[f64; 3]>,
        /// The total, in its structural frame. It must come with `rotational_acceleration`.
        pub torque: Option<[f64; 3]>,
        /// In kilograms.
        pub mass: Option<f64>,
        /// In kilograms a second.
        pub mass_rate: Option<f64>,
        /// About its body's axes, row by row.
        pub inertia: Option<[f64; 9]>,
        /// The rate of change of `inertia`.
        pub inertia_rate: Option<[f64; 9]>,
    }
}
