namespace DataFusion;

/// <summary>A provider's answer to a filter.</summary>
public enum Pushdown
{
    /// <summary>The scan does not get the filter, and the engine applies it.</summary>
    Unsupported,

    /// <summary>The scan returns every row that passes and perhaps others, and the engine applies the filter again.</summary>
    Inexact,

    /// <summary>The scan returns just the rows that pass.</summary>
    Exact,
}

/// <summary>How many rows a table has.</summary>
/// <param name="Rows">The count.</param>
/// <param name="IsExact">Whether it is right, so that the engine may answer COUNT(*) without a scan.</param>
public readonly record struct RowCount(long Rows, bool IsExact)
{
    /// <summary>A count that is right.</summary>
    public static RowCount Exact(long rows) => new(rows, true);

    /// <summary>A count that only steers the order of joins.</summary>
    public static RowCount Estimated(long rows) => new(rows, false);
}

/// <summary>One column of an ordering.</summary>
/// <param name="Column">The column's name.</param>
/// <param name="Descending">Whether larger values come first.</param>
/// <param name="NullsFirst">Whether nulls come before values.</param>
public sealed record SortKey(string Column, bool Descending, bool NullsFirst)
{
    /// <summary>Ascending, with nulls last, as in SQL's ORDER BY.</summary>
    public static SortKey Asc(string column) => new(column, false, false);

    /// <summary>Descending, with nulls first, as in SQL's ORDER BY.</summary>
    public static SortKey Desc(string column) => new(column, true, true);
}
