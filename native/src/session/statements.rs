//! Statements that take effect when they are planned: DDL and `SET`.

use std::sync::Arc;

use datafusion::datasource::provider_as_source;
use datafusion::error::Result;
use datafusion::logical_expr::{CreateMemoryTable, DdlStatement, LogicalPlan, LogicalPlanBuilder, Statement};
use datafusion::prelude::SQLOptions;

use super::spill::{self, Spill};
use super::{Session, memory, options};
use crate::bridge::HostObject;
use crate::query;

impl Session {
    /// Applies the session's SQL mode, carries out DDL and `SET`, and returns what is left to run.
    /// `scope` is the .NET query scope, for statements that read tables.
    pub async fn run_plan(&self, plan: LogicalPlan, scope: Option<HostObject>) -> Result<LogicalPlan> {
        if self.read_only {
            only_reads(&plan).map_err(|e| e.context("The session is read-only"))?;
        }
        let plan = match plan {
            LogicalPlan::Statement(Statement::SetVariable(set)) => {
                options::set(&self.change(), &set.variable, &set.value).await?;
                return LogicalPlanBuilder::empty(false).build();
            }
            LogicalPlan::Statement(Statement::ResetVariable(reset)) if spill::KEYS.contains(&&*reset.variable) => {
                let state = self.state();
                Spill::of(&state).set(state.runtime_env(), &reset.variable, None)?;
                return LogicalPlanBuilder::empty(false).build();
            }
            LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(create)) => {
                LogicalPlan::Ddl(DdlStatement::CreateMemoryTable(self.load_input(create, scope).await?))
            }
            LogicalPlan::Ddl(_) | LogicalPlan::Statement(_) => plan,
            query => return Ok(query),
        };
        let ctx = self.change();
        let rest = ctx.execute_logical_plan(plan).await?;
        memory::restore_pool(&ctx)?;
        Ok(rest.into_unoptimized_plan())
    }

    /// Runs the query of `CREATE TABLE AS` first. DataFusion drops the table that `OR REPLACE` names
    /// before it runs the query, and so loses it when the query fails.
    async fn load_input(&self, mut create: CreateMemoryTable, scope: Option<HostObject>) -> Result<CreateMemoryTable> {
        if create.or_replace || !self.state().schema_for_ref(create.name.clone())?.table_exist(create.name.table()) {
            let rows = query::load(&self.state(), &create.input, scope).await?;
            let source = provider_as_source(Arc::new(rows));
            create.input = Arc::new(LogicalPlanBuilder::scan(create.name.clone(), source, None)?.build()?);
        }
        Ok(create)
    }
}

fn only_reads(plan: &LogicalPlan) -> Result<()> {
    SQLOptions::new().with_allow_ddl(false).with_allow_dml(false).with_allow_statements(false).verify_plan(plan)
}
