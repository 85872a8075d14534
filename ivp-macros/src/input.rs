//! Tells the forms apart: with or without a `struct`, in tokens or in a string.

use crate::error::{Place, Result};
use crate::include;
use crate::lex::{self, Token};
use crate::text::Text;
use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Fields};

pub struct Input {
    pub item: Option<Item>,
    pub body: TokenStream,
    /// The body, if it is a string.
    text: syn::Result<Option<Text>>,
    /// What rustc has answered about the hygiene of names, if it was asked.
    pub contexts: Option<Vec<Option<usize>>>,
}

/// The `struct` of the item form.
pub struct Item {
    pub declaration: DeriveInput,
    fields: Vec<(String, Ident)>,
}

impl Input {
    pub fn new(mut trees: Vec<TokenTree>) -> syn::Result<Self> {
        let item = match declaration_length(&trees)? {
            0 => None,
            length => Some(Item::new(trees.drain(..length).collect())?),
        };
        Ok(Self {
            item,
            text: include::text(&trees),
            body: trees.into_iter().collect(),
            contexts: None,
        })
    }

    pub fn text(&self) -> Option<&Text> {
        self.text.as_ref().ok()?.as_ref()
    }

    /// What to blame for the system as a whole, which has these `tokens`.
    pub fn start(&self, tokens: &[Token]) -> Place {
        let span = match (&self.item, self.text()) {
            (_, Some(text)) => text.piece_at(0).span,
            (Some(item), None) => item.declaration.ident.span(),
            (None, None) => Span::call_site(),
        };
        tokens
            .first()
            .map_or(Place::token(span), |token| token.place)
    }

    pub fn tokens(&self) -> Result<Vec<Token>> {
        match &self.text {
            Ok(Some(text)) => lex::from_text(text),
            Ok(None) => lex::from_rust(self.body.clone()),
            Err(error) => Err(Place::token(error.span()).error(error.to_string())),
        }
    }
}

impl Item {
    fn new(tokens: TokenStream) -> syn::Result<Self> {
        let declaration: DeriveInput = syn::parse2(tokens)?;
        if !declaration.generics.params.is_empty() {
            let message =
                "a system cannot be generic; give its fields a type such as `f64` or `Interval`";
            return Err(syn::Error::new_spanned(&declaration.generics, message));
        }
        let mut fields = Vec::new();
        if let Data::Struct(data) = &declaration.data {
            if let Fields::Unnamed(unnamed) = &data.fields {
                let message = "parameters need names, as in `struct Decay { rate: f64 }`";
                return Err(syn::Error::new_spanned(unnamed, message));
            }
            let idents = data.fields.iter().filter_map(|field| field.ident.clone());
            fields.extend(idents.map(|ident| (ident.unraw().to_string(), ident)));
        }
        Ok(Self {
            declaration,
            fields,
        })
    }

    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|(name, _)| name.as_str())
    }

    pub fn field(&self, name: &str) -> Option<&Ident> {
        let field = self.fields.iter().find(|(known, _)| known == name);
        field.map(|(_, ident)| ident)
    }
}

/// How many trees the leading `struct` takes up. Only these go to `syn`, which recurses freely.
fn declaration_length(trees: &[TokenTree]) -> syn::Result<usize> {
    let is_punct =
        |tree: &TokenTree, sign| matches!(tree, TokenTree::Punct(p) if p.as_char() == sign);
    let is_word = |tree: &TokenTree, word| matches!(tree, TokenTree::Ident(ident) if ident == word);
    let precedes = |tree: &TokenTree| {
        matches!(tree, TokenTree::Group(_)) || is_punct(tree, '#') || is_word(tree, "pub")
    };
    let start = trees.iter().take_while(|tree| precedes(tree)).count();
    let Some(keyword) = trees.get(start).filter(|tree| is_word(tree, "struct")) else {
        return Ok(0);
    };
    let ends = |tree: &TokenTree| match tree {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        _ => is_punct(tree, ';'),
    };
    let rest = &trees[start..];
    let equations = rest.iter().position(|tree| is_punct(tree, '='));
    match rest[..equations.unwrap_or(rest.len())]
        .iter()
        .position(ends)
    {
        Some(last) => Ok(start + last + 1),
        None => Err(syn::Error::new(
            rest.get(1).unwrap_or(keyword).span(),
            "expected `;` or fields in braces after the name of the system",
        )),
    }
}
