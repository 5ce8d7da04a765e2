//! Compiles the chain and the `WHERE` of a `PATH PATTERN` clause to the body of a rule.

use super::{Compiler, Conditions};
use crate::base::error::Result;
use crate::base::hash::{HashMap, IndexSet};
use crate::cypher::plan::scope::Scope;
use crate::cypher::syntax::ast::{Arrow, Definition, Link, LinkBody, Name};
use crate::cypher::syntax::expr::Op;
use crate::cypher::syntax::unsupported;
use crate::grammar::Expr;

impl Compiler<'_, '_> {
    pub(super) fn definition(
        &mut self,
        definition: &Definition,
        on_edges: &[usize],
    ) -> Result<Expr> {
        let chain = &definition.chain;
        let text = self.resolver.context.text;
        if let Some(name) = &chain.variable {
            return Err(unsupported(text, &name.span, "a path variable in a definition"));
        }
        let mut on_variable = self.conditions_by_variable(definition)?;
        // A condition on no variable holds everywhere or nowhere, so any node can carry it.
        let mut on_first = on_variable.remove(&None).unwrap_or_default();
        let mut own = |name: &Option<Name>| {
            on_variable.remove(&name.as_ref().map(|name| name.text.clone())).unwrap_or_default()
        };
        on_first.extend(own(&chain.nodes[0].variable));
        let mut parts = self.node(&chain.nodes[0], on_first)?;
        for (link, node) in chain.links.iter().zip(&chain.nodes[1..]) {
            let is_alone = chain.links.len() == 1 && matches!(link.body, LinkBody::Path(_));
            if link.arrow != Arrow::Right && !is_alone {
                let what = "in a definition that is not one path pattern, an arrow other than `->`";
                return Err(unsupported(text, &link.span, what));
            }
            parts.push(self.link(link, on_edges, &mut own)?);
            parts.extend(self.node(node, own(&node.variable))?);
        }
        Ok(Expr::seq(parts))
    }

    /// Splits a definition's `WHERE` into tests of single elements.
    fn conditions_by_variable(
        &mut self,
        definition: &Definition,
    ) -> Result<HashMap<Option<String>, Conditions>> {
        let text = self.resolver.context.text;
        let of_links = definition.chain.links.iter().filter_map(|link| match &link.body {
            LinkBody::Relationship(relationship) => relationship.variable.as_ref(),
            LinkBody::Path(_) => None,
        });
        let of_nodes = definition.chain.nodes.iter().filter_map(|node| node.variable.as_ref());
        let mut scope = Scope::default();
        for name in of_nodes.chain(of_links) {
            if scope.insert(name.text.clone(), 0).is_some() {
                let what = format!("using `{}` twice to tie two places of a definition", name.text);
                return Err(unsupported(text, &name.span, &what));
            }
        }
        let mut conjuncts = Vec::new();
        definition.filter.iter().for_each(|filter| filter.clone().split_conjuncts(&mut conjuncts));
        let mut by_variable = HashMap::<_, Conditions>::default();
        for conjunct in conjuncts {
            self.grow(conjunct.size())?;
            let mut names = IndexSet::default();
            conjunct.find(&mut |part| {
                names.extend(if let Op::Variable(name) = &part.op { Some(name) } else { None });
                false
            });
            let own_name = &definition.name.text;
            if names.contains(own_name) && !scope.contains_key(own_name) {
                let what = format!("using the definition's name `{own_name}` as its matched path");
                return Err(unsupported(text, &conjunct.span, &what));
            }
            let condition =
                self.resolver.resolve(&conjunct, &scope, "is not in this definition")?;
            if let (Some(first), Some(second)) = (names.first(), names.get_index(1)) {
                let what = format!(
                    "a `WHERE` that ties two variables of a definition, `{first}` and `{second}`,"
                );
                return Err(unsupported(text, &conjunct.span, &what));
            }
            let id = self.conditions.insert_full(conjunct.span.clone(), condition).0;
            let name = names.first().map(|name| name.to_string());
            by_variable.entry(name).or_default().push(id);
        }
        Ok(by_variable)
    }

    fn link(
        &mut self,
        link: &Link,
        on_edges: &[usize],
        own: &mut impl FnMut(&Option<Name>) -> Conditions,
    ) -> Result<Expr> {
        let relationship = match &link.body {
            LinkBody::Path(path) => return self.path(path, on_edges),
            LinkBody::Relationship(relationship) => relationship,
        };
        if let Some(length) = &relationship.length {
            let what = "a relationship of variable length in a definition";
            return Err(unsupported(self.resolver.context.text, &length.span, what));
        }
        let on_edge = [on_edges, &own(&relationship.variable)].concat();
        let on_edge = self.with_properties(&on_edge, &relationship.properties)?;
        let edges = match &relationship.types[..] {
            [] => vec![self.edge(None, &on_edge)?],
            types => {
                types.iter().map(|name| self.edge(Some(name), &on_edge)).collect::<Result<_>>()?
            }
        };
        Ok(Expr::alt(edges))
    }
}
