//! Finding tables: in the statement's WITH clauses, and in the session's catalogs.

use std::sync::Arc;

use datafusion::catalog::TableProvider;
use datafusion::common::TableReference;
use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::sql::sqlparser::ast::{Ident, ObjectName, ObjectType, Query, Select, SelectItem, Statement};
use datafusion::sql::sqlparser::ast::{ShowCreateObject, TableAlias, TableFactor, TableObject};

use super::{Vocabulary, normal, parts, pick};
use crate::sql::walk::Pass;

pub struct Table {
    /// As many parts as the statement gave, spelled as they were registered.
    pub name: Vec<String>,
    pub reference: TableReference,
    pub provider: Arc<dyn TableProvider>,
}

/// Looks a table up. If `normal_only`, its own name must be as DataFusion reads it.
pub async fn look_up(state: &SessionState, name: &[Ident], normal_only: bool) -> Result<Option<Table>> {
    let Some((table, qualifier)) = name.split_last() else { return Ok(None) };
    let Some(mut name) = spell_qualifier(state, qualifier)? else { return Ok(None) };
    let reference = |table: &str| match name.as_slice() {
        [] => TableReference::bare(table),
        [schema] => TableReference::partial(schema.as_str(), table),
        [catalog, schema, ..] => TableReference::full(catalog.as_str(), schema.as_str(), table),
    };
    let Ok(schema) = state.schema_for_ref(reference("")) else { return Ok(None) };
    let mut spelling = normal(table);
    let mut provider = schema.table(&spelling).await?;
    if provider.is_none() && table.quote_style.is_none() && !normal_only {
        // A schema that cannot list its tables may still know the name as it is written.
        let listed = schema.table_names();
        let other = pick(table, listed.iter().map(String::as_str))?.unwrap_or(&table.value);
        if other != spelling {
            spelling = other.to_owned();
            provider = schema.table(&spelling).await?;
        }
    }
    let reference = reference(&spelling);
    name.push(spelling);
    Ok(provider.map(|provider| Table { name, reference, provider }))
}

fn spell_qualifier(state: &SessionState, qualifier: &[Ident]) -> Result<Option<Vec<String>>> {
    let spell = |ident: &Ident, names: Vec<String>| -> Result<String> {
        Ok(pick(ident, names.iter().map(String::as_str))?.map_or_else(|| normal(ident), str::to_owned))
    };
    let schemas = |catalog: &str| state.catalog_list().catalog(catalog).map_or_else(Vec::new, |c| c.schema_names());
    Ok(match qualifier {
        [] => Some(Vec::new()),
        [schema] => Some(vec![spell(schema, schemas(&state.config_options().catalog.default_catalog))?]),
        [catalog, schema] => {
            let catalog = spell(catalog, state.catalog_list().catalog_names())?;
            let schema = spell(schema, schemas(&catalog))?;
            Some(vec![catalog, schema])
        }
        _ => None,
    })
}

/// A table that a statement names.
pub struct Mention<'s> {
    pub name: &'s mut ObjectName,
    pub parts: Vec<Ident>,
    /// The WITH query that it means unless a table has its lowercase name.
    pub query: Option<String>,
}

/// Reports each table that must exist, other than a WITH query that DataFusion finds by itself.
pub struct Mentions<'a> {
    report: &'a mut dyn FnMut(Mention),
    vocabulary: &'a mut Vocabulary,
    scopes: Vec<Scope>,
}

/// The WITH clause of a query. Its queries are the first to be walked, and each sees those before it.
struct Scope {
    names: Vec<String>,
    visible: usize,
}

impl<'a> Mentions<'a> {
    /// The statement's aliases are added to the vocabulary.
    pub fn new(vocabulary: &'a mut Vocabulary, report: &'a mut dyn FnMut(Mention)) -> Self {
        Self { report, vocabulary, scopes: Vec::new() }
    }

    fn mention(&mut self, name: &mut ObjectName) -> Result<()> {
        let Some(parts) = parts(name) else { return Ok(()) };
        let mut query = None;
        if let [only] = parts.as_slice() {
            let visible = self.scopes.iter().flat_map(|scope| scope.names.iter().take(scope.visible));
            query = pick(only, visible.map(String::as_str))?.map(str::to_owned);
            if query == Some(normal(only)) {
                return Ok(());
            }
        }
        (self.report)(Mention { name, parts, query });
        Ok(())
    }

    fn define(&mut self, alias: &TableAlias) {
        for name in alias.columns.iter().map(|column| &column.name).chain([&alias.name]) {
            self.vocabulary.add(&normal(name));
        }
    }
}

pub fn alias_of(table: &TableFactor) -> Option<&TableAlias> {
    use TableFactor::{Derived, Function, NestedJoin, Table, UNNEST};
    match table {
        Table { alias, .. } | Derived { alias, .. } | Function { alias, .. } => alias.as_ref(),
        UNNEST { alias, .. } | NestedJoin { alias, .. } => alias.as_ref(),
        _ => None,
    }
}

impl Pass for Mentions<'_> {
    fn enter_statement(&mut self, statement: &mut Statement) -> Result<()> {
        let names = match statement {
            Statement::Insert(insert) => match &mut insert.table {
                TableObject::TableName(name) => vec![name],
                _ => Vec::new(),
            },
            Statement::ExplainTable { table_name, .. } => vec![table_name],
            Statement::CreateIndex(index) => vec![&mut index.table_name],
            Statement::Truncate(truncate) => truncate.table_names.iter_mut().map(|table| &mut table.name).collect(),
            Statement::ShowCreate { obj_type: ShowCreateObject::Table | ShowCreateObject::View, obj_name } => {
                vec![obj_name]
            }
            Statement::ShowColumns { show_options, .. } => {
                show_options.show_in.iter_mut().filter_map(|within| within.parent_name.as_mut()).collect()
            }
            // With IF EXISTS, DataFusion accepts the statement and drops nothing, and so it stays.
            Statement::Drop { object_type: ObjectType::Table | ObjectType::View, if_exists: false, names, .. } => {
                names.iter_mut().collect()
            }
            _ => Vec::new(),
        };
        names.into_iter().try_for_each(|name| self.mention(name))
    }

    fn enter_query(&mut self, query: &mut Query) -> Result<()> {
        let mut scope = Scope { names: Vec::new(), visible: 0 };
        if let Some(with) = &query.with {
            scope.visible = usize::from(with.recursive);
            for cte in &with.cte_tables {
                self.define(&cte.alias);
                scope.names.push(normal(&cte.alias.name));
            }
        }
        self.scopes.push(scope);
        Ok(())
    }

    fn leave_query(&mut self, _: &mut Query) -> Result<()> {
        self.scopes.pop();
        if let Some(outer) = self.scopes.last_mut() {
            outer.visible += 1;
        }
        Ok(())
    }

    fn enter_select(&mut self, select: &mut Select) -> Result<()> {
        for item in &select.projection {
            if let SelectItem::ExprWithAlias { alias, .. } = item {
                self.vocabulary.add(&normal(alias));
            }
        }
        Ok(())
    }

    fn enter_table(&mut self, table: &mut TableFactor) -> Result<()> {
        if let Some(alias) = alias_of(table) {
            self.define(alias);
        }
        match table {
            TableFactor::Table { name, args: None, .. } => self.mention(name),
            _ => Ok(()),
        }
    }
}
