//! Finding functions.

use datafusion::error::Result;
use datafusion::execution::SessionState;
use datafusion::sql::sqlparser::ast::{Ident, ObjectName, ObjectNamePart, TableFactor};

use super::{normal, pick, pick_written, quoted};

fn only_part(name: &mut ObjectName) -> Option<&mut Ident> {
    match name.0.as_mut_slice() {
        [ObjectNamePart::Identifier(ident)] => Some(ident),
        _ => None,
    }
}

pub fn exists(state: &SessionState, name: &str) -> bool {
    state.scalar_functions().contains_key(name)
        || state.aggregate_functions().contains_key(name)
        || state.window_functions().contains_key(name)
        || state.higher_order_functions().contains_key(name)
}

/// Spells a function as it was registered, and says whether that changed its name.
pub fn respell(state: &SessionState, name: &mut ObjectName) -> Result<bool> {
    let Some(ident) = only_part(name).filter(|ident| !exists(state, &normal(ident))) else { return Ok(false) };
    let names = (state.scalar_functions().keys())
        .chain(state.aggregate_functions().keys())
        .chain(state.window_functions().keys())
        .chain(state.higher_order_functions().keys());
    Ok(pick(ident, names.map(String::as_str))?.map(|found| *ident = quoted(found)).is_some())
}

/// The same for a function in a FROM clause.
pub fn respell_table(state: &SessionState, table: &mut TableFactor) -> Result<bool> {
    let (name, is_lateral) = match table {
        TableFactor::Table { name, args: Some(_), .. } => (name, false),
        TableFactor::Function { name, .. } => (name, true),
        _ => return Ok(false),
    };
    let Some(ident) = only_part(name) else { return Ok(false) };
    let names: Vec<_> = state.table_functions().keys().map(String::as_str).collect();
    // DataFusion looks a plain call up by its text, with any quotes.
    let (before, found) = match is_lateral {
        true => (normal(ident), pick(ident, names)?),
        false => (ident.to_string(), pick_written(ident, &names)?),
    };
    let Some(found) = found else { return Ok(false) };
    *ident = if is_lateral { quoted(found) } else { Ident::new(found) };
    Ok(before != found)
}
