using System.Data.Common;

namespace DataFusion.Databases;

/// <summary>PostgreSQL, as Npgsql presents it.</summary>
internal sealed class PostgreSqlDialect : SqlDialect
{
    private const string ColumnFacts = """
        SELECT CAST(attname AS text), pg_catalog.format_type(atttypid, -1), attnotnull AND atthasdef OR attidentity <> '' OR attgenerated <> ''
        FROM pg_catalog.pg_attribute WHERE attrelid = CAST(@p0 AS regclass) AND attnum > 0 AND NOT attisdropped
        """;

    /// <summary>A table that was never analysed has no count, and is taken to have rows of 100 bytes.</summary>
    private const string Estimate = """
        SELECT CAST(CASE WHEN reltuples > 0 THEN reltuples ELSE pg_catalog.pg_relation_size(oid) / 100 END AS bigint)
        FROM pg_catalog.pg_class WHERE oid = CAST(@p0 AS regclass)
        """;

    public override int MaxParameters => 16_384;

    public override string Limit(string query, long rows) => $"{query} LIMIT {rows}";

    /// <summary>Unlike <c>information_schema</c>, the catalogue has materialised views.</summary>
    public override string ListTables(string? schemaParameter) => $"""
        SELECT CAST(c.relname AS text) FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE n.nspname = {schemaParameter ?? "current_schema()"} AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
          AND pg_catalog.has_any_column_privilege(c.oid, 'SELECT, INSERT')
        """;

    internal override async ValueTask<Description> DescribeAsync(Link link, Source source)
    {
        var declared = await link.ColumnsAsync(source).ConfigureAwait(false);
        var encodings = await link.QueryAsync("SHOW server_encoding", [], row => row.GetString(0)).ConfigureAwait(false);
        var columns = declared
            .Select(column => PostgreSqlColumns.For(column.Name, source.Reference(column.Name), column.Type))
            .Select(column => column.Bytewise is null || encodings[0] == "UTF8" ? column : column with { Agreement = Agreement.None });
        if (source.Table is null)
        {
            return new Description([.. columns], Rows: 0);
        }

        var facts = await link.QueryAsync(ColumnFacts, [source.Text], Facts.Read).ConfigureAwait(false);
        var rows = await link.QueryAsync(Estimate, [source.Text], row => row.GetInt64(0)).ConfigureAwait(false);

        // The type has no length, so that a value that is too long is refused by its column and not cut by the cast.
        var writable = columns.Join(
            facts, column => column.Name, known => known.Name, (column, known) => column with { InsertAs = known.Type, FillsItself = known.FillsItself });
        return new Description([.. writable], rows[0]);
    }

    internal override Pushdown SupportsLike(string pattern, bool negated) => Pushdown.Exact;

    internal override string Like(Column column, string pattern, Parameters parameters) => $"{column.Bytewise} LIKE {parameters.Add(pattern)}";

    private sealed record Facts(string Name, string Type, bool FillsItself)
    {
        public static Facts Read(DbDataReader row) => new(row.GetString(0), row.GetString(1), row.GetBoolean(2));
    }
}
