//! Works out from `vk.xml` the size of each structure that can be in a `pNext` chain.

use std::collections::{BTreeMap, HashMap};

use vulkan_registry::{
    EnumsContent, ExtensionContent, ExtensionsContent, FeatureContent, Member, MemberContent,
    Registry, RegistryContent, Require, RequireContent, Type, TypeContent, TypesContent,
};

/// What differs between the C ABIs that Vulkan runs on.
pub struct Target {
    pub pointer_size: usize,
    pub u64_alignment: usize,
}

pub struct Structure {
    pub name: String,
    pub s_type: i32,
    pub size: usize,
}

/// The structures that extend another, in the order of their `sType`.
///
/// Those of provisional extensions are left out, since they may change and keep their `sType`. So
/// are those that hold a window system's type by value, whose size the registry does not give.
pub fn extending(target: Target) -> Vec<Structure> {
    let registry = Registry::vk();
    let index = Index::new(&registry, target);
    let structure = |(&name, definition): (&&str, &&Type)| {
        definition.structextends.as_ref()?;
        let s_type = members(definition).next()?.values.as_deref()?;
        Some(Structure {
            name: name.into(),
            s_type: *index.values.get(s_type)?,
            size: index.layout(name)?.size,
        })
    };
    let mut structures: Vec<_> = index.types.iter().filter_map(structure).collect();
    structures.sort_by_key(|it| it.s_type);
    structures
}

/// The items of `$contents` that are of one variant.
macro_rules! only {
    ($variant:path, $contents:expr) => {
        $contents.iter().filter_map(|content| match content {
            $variant(item) => Some(item),
            #[allow(unreachable_patterns)]
            _ => None,
        })
    };
}

/// The registry also describes Vulkan SC. No list of APIs means all of them.
fn is_vulkan(apis: &Option<String>) -> bool {
    (apis.as_ref()).is_none_or(|apis| apis.split(',').any(|api| api == "vulkan"))
}

fn members(definition: &Type) -> impl Iterator<Item = &Member> {
    only!(TypeContent::Member, definition.contents).filter(|member| is_vulkan(&member.api))
}

#[derive(Clone, Copy)]
struct Layout {
    size: usize,
    alignment: usize,
}

struct Index<'a> {
    target: Target,
    types: BTreeMap<&'a str, &'a Type>,
    /// Enumerants and constants.
    values: HashMap<&'a str, i32>,
}

impl<'a> Index<'a> {
    fn new(registry: &'a Registry, target: Target) -> Self {
        let contents = &registry.contents;
        let types = only!(RegistryContent::Types, contents)
            .flat_map(|types| only!(TypesContent::Type, types.contents))
            .filter(|definition| is_vulkan(&definition.api))
            .filter_map(|definition| {
                let inner = || only!(TypeContent::Name, definition.contents).next();
                Some((
                    definition.name.as_ref().or_else(inner)?.as_str(),
                    definition,
                ))
            });
        let values = only!(RegistryContent::Enums, contents)
            .flat_map(|enums| only!(EnumsContent::Enum, enums.contents))
            .filter_map(|it| Some((it.name.as_deref()?, it.value.as_ref()?.parse().ok()?)));
        let mut index = Self {
            target,
            types: types.collect(),
            values: values.collect(),
        };
        for version in only!(RegistryContent::Feature, contents).filter(|it| is_vulkan(&it.api)) {
            only!(FeatureContent::Require, version.contents).for_each(|it| index.add(it, None));
        }
        let extensions = only!(RegistryContent::Extensions, contents)
            .flat_map(|all| only!(ExtensionsContent::Extension, all.contents))
            .filter(|it| is_vulkan(&it.supported) && it.provisional.is_none());
        for extension in extensions {
            only!(ExtensionContent::Require, extension.contents)
                .for_each(|it| index.add(it, extension.number.as_ref()));
        }
        index
    }

    /// Adds the structure types of a version or an extension. Each extension has 1,000 values.
    fn add(&mut self, require: &'a Require, extension: Option<&String>) {
        let number = |text: Option<&String>| text?.parse::<i32>().ok();
        let values = only!(RequireContent::Enum, require.contents)
            .filter(|it| is_vulkan(&require.api) && is_vulkan(&it.api))
            .filter(|it| it.extends.as_deref() == Some("VkStructureType"))
            .filter_map(|it| {
                let value = number(it.value.as_ref()).or_else(|| {
                    let block = number(it.extnumber.as_ref().or(extension))? - 1;
                    Some(1_000_000_000 + 1000 * block + number(it.offset.as_ref())?)
                });
                Some((it.name.as_deref()?, value?))
            });
        self.values.extend(values);
    }

    fn scalar(&self, size: usize) -> Layout {
        let alignment = size.min(self.target.u64_alignment);
        Layout { size, alignment }
    }

    fn layout(&self, name: &str) -> Option<Layout> {
        let size = match name {
            "char" | "int8_t" | "uint8_t" => 1,
            "int16_t" | "uint16_t" => 2,
            "float" | "int" | "int32_t" | "uint32_t" => 4,
            "double" | "int64_t" | "uint64_t" => 8,
            "size_t" => self.target.pointer_size,
            _ if name.starts_with("PFN_") => self.target.pointer_size,
            // The enumerations of the video headers, which vk.xml only names.
            _ if name.starts_with("StdVideo")
                && (["Idc", "Level", "Profile"].iter()).any(|end| name.ends_with(end)) =>
            {
                4
            }
            _ => return self.defined_layout(name, self.types.get(name)?),
        };
        Some(self.scalar(size))
    }

    fn defined_layout(&self, name: &str, definition: &Type) -> Option<Layout> {
        if let Some(alias) = &definition.alias {
            return self.layout(alias);
        }
        let base = only!(TypeContent::Type, definition.contents).next();
        let is_pointer = only!(TypeContent::Text, definition.contents).any(|it| it.contains('*'));
        let size = match definition.category.as_deref()? {
            "struct" => return self.aggregate_layout(definition, false),
            "union" => return self.aggregate_layout(definition, true),
            "basetype" if is_pointer => self.target.pointer_size,
            "basetype" | "bitmask" => return self.layout(base?),
            "handle" if base? == "VK_DEFINE_HANDLE" => self.target.pointer_size,
            "handle" => 8,
            // One bit of a mask is as wide as the mask.
            "enum" if name.contains("FlagBits") => {
                return self.layout(&name.replace("FlagBits", "Flags"));
            }
            "enum" => 4,
            _ => return None,
        };
        Some(self.scalar(size))
    }

    fn aggregate_layout(&self, definition: &Type, is_union: bool) -> Option<Layout> {
        let (mut size, mut alignment) = (0_usize, 1);
        for member in members(definition) {
            let member = self.member_layout(member)?;
            alignment = member.alignment.max(alignment);
            size = match is_union {
                true => size.max(member.size),
                false => size.next_multiple_of(member.alignment) + member.size,
            };
        }
        let size = size.next_multiple_of(alignment);
        Some(Layout { size, alignment })
    }

    /// A member is a C declaration, such as `float matrix[3][4]`. A bit field has no layout.
    fn member_layout(&self, member: &Member) -> Option<Layout> {
        let parts = member.contents.iter().map(|content| match content {
            MemberContent::Text(text) | MemberContent::Enum(text) => text.as_str(),
            _ => "",
        });
        let declarator = String::from_iter(parts);
        if declarator.contains(':') {
            return None;
        }
        let mut layout = match declarator.contains('*') {
            true => self.scalar(self.target.pointer_size),
            false => self.layout(only!(MemberContent::Type, member.contents).next()?)?,
        };
        for bound in declarator.split('[').skip(1) {
            let (bound, _) = bound.split_once(']')?;
            let length = (bound.parse().ok()).or_else(|| self.values.get(bound).copied())?;
            layout.size *= length as usize;
        }
        Some(layout)
    }
}
