//! Reads a crate's source as tokens, so that comments, strings and spacing play no part.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::fs;
use std::path::{Path, PathBuf};

/// A module's names from the crate's root down. The root's own is empty.
pub(super) type ModulePath = Vec<String>;

pub(super) struct Module {
    pub(super) path: ModulePath,
    /// Its items, without its child modules and without what only tests compile.
    pub(super) tokens: Vec<TokenTree>,
}

pub(super) fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Every module of the crate whose root is this file.
pub(super) fn read_crate(root: &Path) -> Vec<Module> {
    let mut modules = Vec::new();
    collect(
        Vec::new(),
        read_tokens(root),
        root.parent().unwrap(),
        &mut modules,
    );
    modules
}

pub(super) fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
}

pub(super) fn is_mark(token: Option<&TokenTree>, mark: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == mark)
}

pub(super) fn word(token: Option<&TokenTree>) -> Option<String> {
    match token {
        Some(TokenTree::Ident(ident)) => Some(ident.to_string().trim_start_matches("r#").into()),
        _ => None,
    }
}

/// The tokens inside any kind of brackets.
pub(super) fn inside(token: Option<&TokenTree>) -> Option<Vec<TokenTree>> {
    match token {
        Some(TokenTree::Group(group)) => Some(group.stream().into_iter().collect()),
        _ => None,
    }
}

fn read_tokens(file: &Path) -> Vec<TokenTree> {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    text.parse::<TokenStream>().unwrap().into_iter().collect()
}

fn collect(path: ModulePath, tokens: Vec<TokenTree>, folder: &Path, modules: &mut Vec<Module>) {
    let mut own_tokens = Vec::new();

    for item in tokens.split_inclusive(ends_an_item) {
        if attributes(item).any(|attribute| attribute == "cfg(test)") {
            continue;
        }

        let Some(keyword) = item.iter().position(|token| is_word(Some(token), "mod")) else {
            own_tokens.extend_from_slice(item);
            continue;
        };
        let name = word(item.get(keyword + 1)).unwrap();
        let child_tokens = inside(item.get(keyword + 2)).unwrap_or_else(|| {
            let files = files_of(folder, &name, item);
            files.iter().flat_map(|file| read_tokens(file)).collect()
        });
        let child_path = [path.clone(), vec![name.clone()]].concat();
        collect(child_path, child_tokens, &folder.join(name), modules);
    }

    modules.push(Module {
        path,
        tokens: own_tokens,
    });
}

fn ends_an_item(token: &TokenTree) -> bool {
    match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        _ => is_mark(Some(token), ';'),
    }
}

/// Each attribute's contents, without spaces. Doc comments are left out.
fn attributes(item: &[TokenTree]) -> impl Iterator<Item = String> {
    item.windows(2).filter_map(|pair| match &pair[1] {
        TokenTree::Group(group) if is_mark(pair.first(), '#') => {
            Some(group.stream().to_string().replace(' ', ""))
                .filter(|attribute| !attribute.starts_with("doc="))
        }
        _ => None,
    })
}

/// A module with `#[path]` has a file for each configuration, and all of them are read.
fn files_of(folder: &Path, module: &str, declaration: &[TokenTree]) -> Vec<PathBuf> {
    let named: Vec<PathBuf> = attributes(declaration)
        .filter_map(|attribute| {
            let (_, rest) = attribute.split_once("path=\"")?;
            Some(folder.join(rest.split('"').next()?))
        })
        .collect();
    if !named.is_empty() {
        return named;
    }

    let flat = folder.join(format!("{module}.rs"));
    if flat.exists() {
        vec![flat]
    } else {
        vec![folder.join(module).join("mod.rs")]
    }
}
