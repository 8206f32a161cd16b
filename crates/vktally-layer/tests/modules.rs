//! Keeps the layer's modules in levels, and its files free of dependency cycles.
//!
//! A file depends on another if it names an item that the other defines. Re-exports are followed to
//! the definition. A parent's `mod` and `pub use` of its children are no dependencies, and neither
//! is anything in a `#[cfg(test)]` module.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The top-level modules, lowest first. None may use one of a higher level.
const LEVELS: &[&[&str]] = &[
    &["os", "registry", "trouble", "vk"],
    &["vulkan"],
    &["engine"],
    &["capture", "extensions"],
    &["settings"],
    &["entry"],
];

/// A path such as `["crate", "engine", "Engine"]`.
type Segments = Vec<String>;

struct Import {
    /// The name that it brings into scope, or `*`.
    name: String,
    path: Segments,
    is_public: bool,
}

/// What one file imports, and the paths that the rest of its code names.
#[derive(Default)]
struct File {
    imports: Vec<Import>,
    paths: Vec<Segments>,
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

impl File {
    fn parse(source: &str) -> Self {
        let mut file = Self::default();
        file.scan(source.parse().unwrap());
        file
    }

    /// Works on tokens, so that it also sees the paths inside macros.
    fn scan(&mut self, stream: TokenStream) {
        let tokens: Vec<_> = stream.into_iter().collect();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let back = |distance| at.checked_sub(distance).map(|at: usize| &tokens[at]);
            let rest = &tokens[at + 1..];
            match token {
                TokenTree::Group(group) => {
                    let attribute = back(3).map(|it| it.to_string().replace(' ', ""));
                    if !(is(back(2), "mod") && attribute.as_deref() == Some("[cfg(test)]")) {
                        self.scan(group.stream());
                    }
                }
                TokenTree::Ident(word) if word == "use" && !is(rest.first(), "<") => {
                    let length = rest.iter().position(|it| is(Some(it), ";")).unwrap();
                    let is_public = is(back(1), "pub") || is(back(2), "pub");
                    self.scan_use(&rest[..length], Vec::new(), is_public);
                    at += length;
                }
                // A single dot is followed by a field or method, and two by an expression.
                TokenTree::Ident(_) if is(back(1), ".") && !is(back(2), ".") => {}
                TokenTree::Ident(_) if is(back(1), "mod") || is(back(1), "fn") => {}
                TokenTree::Ident(first) => {
                    let mut path = vec![first.to_string()];
                    while let [a, b, TokenTree::Ident(next), ..] = &tokens[at + 1..]
                        && is(Some(a), ":")
                        && is(Some(b), ":")
                    {
                        path.push(next.to_string());
                        at += 3;
                    }
                    self.paths.push(path);
                }
                _ => {}
            }
            at += 1;
        }
    }

    fn scan_use(&mut self, tree: &[TokenTree], mut path: Segments, is_public: bool) {
        let mut name = None;
        for (at, token) in tree.iter().enumerate() {
            match token {
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                    let tokens: Vec<_> = group.stream().into_iter().collect();
                    let branches = tokens.split(|it| is(Some(it), ","));
                    for branch in branches.filter(|branch| !branch.is_empty()) {
                        self.scan_use(branch, path.clone(), is_public);
                    }
                    return;
                }
                TokenTree::Ident(word) if word == "as" => {
                    name = Some(tree[at + 1].to_string());
                    break;
                }
                TokenTree::Ident(word) if word == "self" && !path.is_empty() => {}
                TokenTree::Ident(word) => path.push(word.to_string()),
                _ if is(Some(token), "*") => path.push("*".into()),
                _ => {}
            }
        }
        self.imports.push(Import {
            name: name.unwrap_or_else(|| path[path.len() - 1].clone()),
            path,
            is_public,
        });
    }
}

/// The files of a crate, by the paths of their modules.
struct Crate(BTreeMap<Segments, File>);

/// Each module, such as `engine::record`, with those that it depends on.
type Graph = BTreeMap<String, BTreeSet<String>>;

impl Crate {
    fn layer() -> Self {
        let mut files = Self(BTreeMap::new());
        files.read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        files
    }

    fn read(&mut self, folder: &Path, parent: &[String]) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let module = match path.file_stem().unwrap().to_str().unwrap() {
                "lib" | "mod" => parent.to_vec(),
                name => [parent, &[name.into()]].concat(),
            };
            if path.is_dir() {
                self.read(&path, &module);
            } else if path.extension().is_some_and(|it| it == "rs") {
                let source = fs::read_to_string(path).unwrap();
                self.0.insert(module, File::parse(&source));
            }
        }
    }

    /// The module that defines the item which `path` names in `module`, or `None` if it names a
    /// module. An item of another crate counts as defined where it is imported.
    fn resolve(&self, module: &[String], path: &[String]) -> Option<Segments> {
        let (first, rest) = path.split_first()?;
        let child = [module, &path[..1]].concat();
        // `pub(crate) use name;` exports a macro of the same file.
        let import = (self.0[module].imports.iter())
            .find(|it| it.name == *first && it.name != "*" && it.path[0] != *first);
        match (first.as_str(), import) {
            ("crate", _) => self.resolve(&[], rest),
            ("self", _) => self.resolve(module, rest),
            ("super", _) => self.resolve(&module[..module.len() - 1], rest),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest),
            (_, Some(import)) => self.resolve(module, &[&import.path, rest].concat()),
            (_, None) => Some(module.to_vec()),
        }
    }

    fn graph(&self) -> Graph {
        let dependencies = |(module, file): (&Segments, &File)| {
            let definer = |path| self.resolve(module, path).filter(|it| it != module);
            let imported = file.imports.iter().filter_map(|import| {
                definer(&import.path).filter(|it| !(import.is_public && it.starts_with(module)))
            });
            let named = file.paths.iter().filter_map(|path| definer(path));
            let all = imported.chain(named).map(|definer| definer.join("::"));
            (module.join("::"), all.collect())
        };
        self.0.iter().map(dependencies).collect()
    }
}

/// The shortest way from `start` back to itself.
fn cycle<'a>(graph: &'a Graph, start: &'a str) -> Option<Vec<&'a str>> {
    let (mut ways, mut seen) = (vec![vec![start]], BTreeSet::new());
    let mut index = 0;
    while let Some(way) = ways.get(index).cloned() {
        for next in &graph[way[way.len() - 1]] {
            let longer = [&way[..], &[next]].concat();
            if next == start {
                return Some(longer);
            } else if seen.insert(next) {
                ways.push(longer);
            }
        }
        index += 1;
    }
    None
}

fn level(module: &str) -> usize {
    let top = module.split("::").next().unwrap();
    let level = LEVELS.iter().position(|level| level.contains(&top));
    level.unwrap_or_else(|| panic!("add the module `{top}` to LEVELS"))
}

/// Each fault is a module, and what it does wrong.
fn assert_none(faults: impl Iterator<Item = (String, String)>) {
    let faults = Vec::from_iter(faults.map(|(module, fault)| format!("{module} {fault}")));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn no_file_depends_on_itself_through_others() {
    let graph = Crate::layer().graph();
    assert_none(graph.keys().filter_map(|module| {
        let way = cycle(&graph, module)?.join(" -> ");
        Some((module.clone(), format!("is in a cycle: {way}")))
    }));
}

#[test]
fn no_module_uses_a_higher_level() {
    let graph = Crate::layer().graph();
    assert_none(graph.iter().flat_map(|(module, dependencies)| {
        let higher = dependencies.iter().filter(|it| level(it) > level(module));
        higher.map(|it| (module.clone(), format!("uses {it}, of a higher level")))
    }));
}

#[test]
fn the_engine_does_not_know_the_capture_format() {
    let knows = |file: &File| {
        let imports = file.imports.iter().map(|import| &import.path);
        (imports.chain(&file.paths)).any(|path| path[0] == "vktally_capture")
    };
    let files = Crate::layer().0.into_iter();
    assert_none(
        files
            .filter(|(module, file)| module.starts_with(&["engine".into()]) && knows(file))
            .map(|(module, _)| (module.join("::"), "uses vktally_capture".into())),
    );
}

#[test]
fn a_parent_is_in_a_cycle_only_if_its_own_code_uses_the_child() {
    let way = |parent: &str, child: &str| {
        let files = [("", "mod a;"), ("a", parent), ("a b", child)].map(|(module, source)| {
            let module = module.split_whitespace().map(String::from).collect();
            (module, File::parse(source))
        });
        cycle(&Crate(files.into()).graph(), "a").map(|way| way.join(" "))
    };
    let found = Some("a a::b a".to_string());
    let exports = "mod b; pub use b::{B as C}; pub struct A;";
    let uses = &format!("{exports} fn f(_: C) {{}}");
    assert_eq!(way(exports, "use super::A;"), None);
    assert_eq!(way(uses, "use super::A;"), found);
    assert_eq!(way(uses, "use super::*;"), found);
    assert_eq!(way(uses, "use crate::a::{self}; m!(a::A);"), found);
    assert_eq!(way("mod b; m!(b::f());", "m!($crate::a::A);"), found);
    assert_eq!(way(uses, "use super::C;"), None);
    assert_eq!(way(uses, "#[cfg(test)] mod t { use crate::a::A; }"), None);
}
