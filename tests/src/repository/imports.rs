//! Finds which modules of a crate each module uses, however the path is spelled.
//!
//! Paths are resolved as the compiler resolves them: through `crate`, `super` and `self`, groups,
//! renames, globs and re-exports, in `use` items, expressions and macros. A method that is called
//! on a value has no path, and is not seen.

use super::source::{Module, ModulePath, inside, is_mark, is_word, word};
use proc_macro2::TokenTree;
use std::collections::{BTreeMap, BTreeSet};

const ITEM_KEYWORDS: [&str; 7] = ["const", "enum", "fn", "static", "struct", "trait", "type"];

/// A path as it was written, such as `["super", "db", "Tx"]`.
type WrittenPath = Vec<String>;

/// A module that another one uses.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Import {
    pub(super) from: ModulePath,
    pub(super) to: ModulePath,
    /// The path that does it.
    pub(super) spelling: String,
}

/// The names that one module defines and brings in, and the paths that it mentions.
#[derive(Default)]
struct Scope {
    items: BTreeSet<String>,
    uses: Vec<(String, WrittenPath)>,
    globs: Vec<WrittenPath>,
    mentions: BTreeSet<WrittenPath>,
}

/// Where a path leads.
enum Target {
    Module(ModulePath),
    ItemIn(ModulePath),
}

pub(super) fn find(modules: &[Module]) -> BTreeSet<Import> {
    let scopes: BTreeMap<ModulePath, Scope> = modules
        .iter()
        .map(|module| (module.path.clone(), Scope::read(&module.tokens)))
        .collect();

    let mut imports = BTreeSet::new();
    for (from, scope) in &scopes {
        for path in &scope.mentions {
            let mut resolver = Resolver {
                scopes: &scopes,
                in_progress: Vec::new(),
                passed_through: Vec::new(),
            };
            let used = match resolver.resolve(from, path) {
                Some(Target::ItemIn(module)) => Some(module),
                Some(Target::Module(module)) if !from.starts_with(&module) => Some(module),
                _ => None,
            };

            // Taking a name from a sibling's re-export uses that sibling too.
            let mut modules = resolver.passed_through;
            modules.retain(|module| !from.starts_with(module));
            imports.extend(modules.into_iter().chain(used).map(|to| Import {
                from: from.clone(),
                to,
                spelling: path.join("::"),
            }));
        }
    }
    imports
}

impl Scope {
    fn read(tokens: &[TokenTree]) -> Self {
        let mut scope = Self::default();
        for (index, token) in tokens.iter().enumerate() {
            if ITEM_KEYWORDS.iter().any(|kind| is_word(Some(token), kind)) {
                scope.items.extend(word(tokens.get(index + 1)));
            } else if is_word(Some(token), "macro_rules") {
                scope.items.extend(word(tokens.get(index + 2)));
            }
        }
        scope.read_paths(tokens);
        scope
    }

    fn read_paths(&mut self, mut tokens: &[TokenTree]) {
        while let Some(first) = tokens.first() {
            let mut length = 1;
            assert!(
                !(is_word(Some(first), "extern") && is_word(tokens.get(2), "self")),
                "`extern crate self` would hide what a module imports"
            );

            if let Some(group) = inside(Some(first)) {
                self.read_paths(&group);
            } else if is_word(Some(first), "use") && !is_mark(tokens.get(1), '<') {
                let end = tokens.iter().position(|token| is_mark(Some(token), ';'));
                length = end.unwrap_or(tokens.len());
                self.read_use_tree(Vec::new(), &tokens[1..length]);
            } else if is_word(Some(first), "pub") && inside(tokens.get(1)).is_some() {
                // `pub(in crate::window)` names a module, and imports nothing.
                length = 2;
            } else if is_mark(Some(first), '.') && is_mark(tokens.get(1), '.') {
                length = 2;
            } else if is_mark(Some(first), '.') && word(tokens.get(1)).is_some() {
                // A field or a method may have the name of a module.
                length = 2;
            } else if word(Some(first)).is_some() {
                let path = leading_path(tokens);
                length = 3 * path.len() - 2;
                // A lone word matters only if a glob brought it in.
                if path.len() > 1 || !self.globs.is_empty() {
                    self.mentions.insert(path);
                }
            }
            tokens = &tokens[length..];
        }
    }

    fn read_use_tree(&mut self, mut path: WrittenPath, tokens: &[TokenTree]) {
        let renamed_at = tokens.iter().position(|token| is_word(Some(token), "as"));
        for token in &tokens[..renamed_at.unwrap_or(tokens.len())] {
            if let Some(group) = inside(Some(token)) {
                let branches = group.split(|token| is_mark(Some(token), ','));
                for branch in branches.filter(|branch| !branch.is_empty()) {
                    self.read_use_tree(path.clone(), branch);
                }
                return;
            }
            if is_mark(Some(token), '*') {
                self.mentions.insert(path.clone());
                self.globs.push(path);
                return;
            }
            if path.is_empty() || !is_word(Some(token), "self") {
                path.extend(word(Some(token)));
            }
        }

        let new_name = renamed_at.and_then(|index| word(tokens.get(index + 1)));
        if let Some(name) = new_name.or(path.last().cloned()) {
            self.mentions.insert(path.clone());
            self.uses.push((name, path));
        }
    }
}

/// The words at the start that `::` joins.
fn leading_path(mut tokens: &[TokenTree]) -> WrittenPath {
    let mut path = Vec::new();
    while let Some(segment) = word(tokens.first()) {
        path.push(segment);
        if !(is_mark(tokens.get(1), ':') && is_mark(tokens.get(2), ':')) {
            break;
        }
        tokens = &tokens[3..];
    }
    path
}

struct Resolver<'a> {
    scopes: &'a BTreeMap<ModulePath, Scope>,
    /// The names that are being looked up. Two globs may import each other.
    in_progress: Vec<(ModulePath, String)>,
    passed_through: Vec<ModulePath>,
}

impl Resolver<'_> {
    /// Gives nothing for a path that leaves the crate.
    fn resolve(&mut self, from: &ModulePath, path: &[String]) -> Option<Target> {
        let mut module = from.clone();
        for segment in path {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                name => {
                    let child = [module.clone(), vec![name.into()]].concat();
                    if self.in_progress.is_empty() && !self.scopes.contains_key(&child) {
                        self.passed_through.push(module.clone());
                    }
                    match self.look_up(&module, name)? {
                        Target::Module(found) => module = found,
                        item => return Some(item),
                    }
                }
            }
        }
        Some(Target::Module(module))
    }

    fn look_up(&mut self, module: &ModulePath, name: &str) -> Option<Target> {
        let scopes = self.scopes;
        let scope = &scopes[module];

        let child = [module.clone(), vec![name.into()]].concat();
        if scopes.contains_key(&child) {
            return Some(Target::Module(child));
        }
        if scope.items.contains(name) {
            return Some(Target::ItemIn(module.clone()));
        }

        let question = (module.clone(), name.to_owned());
        if self.in_progress.contains(&question) {
            return None;
        }
        self.in_progress.push(question);
        let found = self.look_up_in_uses(module, scope, name);
        self.in_progress.pop();
        found
    }

    fn look_up_in_uses(
        &mut self,
        module: &ModulePath,
        scope: &Scope,
        name: &str,
    ) -> Option<Target> {
        if let Some((_, path)) = scope.uses.iter().find(|(used, _)| used == name) {
            return self.resolve(module, path).or_else(|| {
                // A macro may have defined the item, where we cannot see it.
                match self.resolve(module, &path[..path.len() - 1])? {
                    Target::Module(parent) if parent != *module => Some(Target::ItemIn(parent)),
                    _ => None,
                }
            });
        }

        for glob in &scope.globs {
            if let Some(Target::Module(source)) = self.resolve(module, glob)
                && let Some(found) = self.look_up(&source, name)
            {
                return Some(found);
            }
        }
        None
    }
}
