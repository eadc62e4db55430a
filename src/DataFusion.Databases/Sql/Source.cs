namespace DataFusion.Databases;

/// <summary>A table or a query, as a FROM clause names it.</summary>
internal sealed class Source
{
    private Source(SqlDialect dialect, string text, string? table, string? schema) =>
        (Dialect, Text, Table, Schema) = (dialect, text, table, schema);

    public SqlDialect Dialect { get; }

    /// <summary>The table's quoted name, or the query in brackets.</summary>
    public string Text { get; }

    /// <summary>Null for a query.</summary>
    public string? Table { get; }

    public string? Schema { get; }

    public string From => $"FROM {Text} t";

    /// <summary>A query that has all the columns and costs nothing.</summary>
    public string NoRows => $"SELECT * {From} WHERE 1 = 0";

    public static Source OfTable(SqlDialect dialect, string table, string? schema)
    {
        ArgumentNullException.ThrowIfNull(dialect);
        ArgumentException.ThrowIfNullOrEmpty(table);
        RefuseNul(table, nameof(table));
        RefuseNul(schema, nameof(schema));
        var prefix = schema is null ? "" : $"{dialect.QuoteName(schema)}.";
        return new(dialect, prefix + dialect.QuoteName(table), table, schema);
    }

    public static Source OfQuery(SqlDialect dialect, string query)
    {
        ArgumentNullException.ThrowIfNull(dialect);
        ArgumentException.ThrowIfNullOrWhiteSpace(query);
        RefuseNul(query, nameof(query));

        // The line break ends a comment on the query's last line.
        return new(dialect, $"({query.TrimEnd().TrimEnd(';')}\n)", null, null);
    }

    /// <summary>Qualified, since SQLite takes a bare quoted name that it cannot find for a string.</summary>
    public string Reference(string column) => $"t.{Dialect.QuoteName(column)}";

    private static void RefuseNul(string? text, string parameter)
    {
        if (text is not null && text.Contains('\0', StringComparison.Ordinal))
        {
            throw new ArgumentException("The text has a NUL, at which a database would stop reading it.", parameter);
        }
    }
}
