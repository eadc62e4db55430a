using Apache.Arrow;

namespace DataFusion.Testing;

/// <summary>A query over the table. As it is made, it is the plain full scan.</summary>
internal sealed record Query(Schema Table)
{
    public const int DefaultBatchSize = 8192;

    /// <summary>The selected columns, or null for all of them.</summary>
    public int[]? Columns { get; init; }

    /// <summary>The conditions that a row must all pass.</summary>
    public Filter[] Where { get; init; } = [];

    public long? Limit { get; init; }

    public int BatchSize { get; init; } = DefaultBatchSize;

    public string Sql
    {
        get
        {
            var select = Columns switch
            {
                null => "*",
                [] => Limit is null ? "count(*)" : "1",
                _ => string.Join(", ", Columns.Select(column => SqlText.Name(Table.FieldsList[column].Name))),
            };
            var where = string.Join(" AND ", Where.Select(filter => SqlText.Condition(filter, Table)));
            return $"SELECT {select} FROM {SqlText.Table}{(where == "" ? "" : $" WHERE {where}")}"
                + (Limit is null ? "" : $" LIMIT {Limit}");
        }
    }

    public override string ToString() => BatchSize == DefaultBatchSize ? Sql : $"{Sql}, with a batch size of {BatchSize}";
}
