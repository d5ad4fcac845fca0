//! The limits on an object model. Each is well above the largest published FOM.

/// The size of one module.
pub const MODULE_BYTES: usize = 32 << 20;
/// The modules of a model, counting those that joiners bring.
pub const MODULES: usize = 4096;
/// The size of all those modules together.
pub const ALL_MODULES_BYTES: usize = 256 << 20;
/// The size of the merged model as it is sent to federates, which is what every connection carries.
pub const MODEL_BYTES: usize = 16 << 20;
/// How deeply classes nest, and how deeply data types and their values do.
pub const NESTING: usize = 64;
/// The length of a name. For a class this is its full, dotted name.
pub const NAME_BYTES: usize = 1024;
/// The object classes of a model, and likewise its interaction classes and its dimensions.
pub const CLASSES: usize = 65_536;
/// The sum, over all classes, of the members and dimensions that each declares or inherits.
pub const INHERITED_MEMBERS: usize = 4_000_000;
/// The sum, over all that a module declares again, of the parts that it had before.
pub const REPEATED_PARTS: usize = 1_000_000;
/// The elements and texts of an XML module, or the lists and words of a FED file.
pub const NODES: u32 = 4_000_000;
/// How deeply XML elements nest, whether or not they mean anything to a FOM.
pub const XML_NESTING: usize = 256;
/// The attributes of one XML element.
pub const XML_ATTRIBUTES: usize = 256;
/// The namespace prefixes that an XML module declares.
pub const XML_PREFIXES: usize = 16;
/// The entities that an XML module declares.
pub const ENTITIES: usize = 64;
/// The text that entities may add to an XML module.
pub const ENTITY_BYTES: usize = 1 << 20;
