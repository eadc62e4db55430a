namespace DataFusion;

/// <summary>How a column compares with a value.</summary>
public enum Comparison
{
    /// <summary>Equal.</summary>
    Eq,

    /// <summary>Not equal.</summary>
    NotEq,

    /// <summary>Less.</summary>
    Lt,

    /// <summary>Less or equal.</summary>
    LtEq,

    /// <summary>Greater.</summary>
    Gt,

    /// <summary>Greater or equal.</summary>
    GtEq,
}

/// <summary>
/// A condition that the engine offers to a provider, with SQL's meaning: a row passes only where it is true, and a
/// comparison with a null is neither true nor false. A value is never null, and is the .NET value for its column's type.
/// </summary>
public abstract record Filter
{
    private Filter()
    {
    }

    /// <summary>The answer for a scan that returns just the rows within <see cref="ScanRequest.GetBounds"/> of these columns.</summary>
    public Pushdown ByBounds(params string[] columns) =>
        FilterAdapter.FromCore(FSharp.FilterModule.byBounds(columns, FilterAdapter.ToCore(this)));

    /// <summary>The filter as EXPLAIN shows it. It is for reading, and is not safe to run as SQL.</summary>
    public sealed override string ToString() => FilterAdapter.ToCore(this).ToString();

    /// <summary>A boolean column that must be true.</summary>
    public sealed record BooleanColumn(string Column) : Filter;

    /// <summary>A column against a value.</summary>
    public sealed record Compare(string Column, Comparison Comparison, object Value) : Filter;

    /// <summary>Both conditions.</summary>
    public sealed record And(Filter Left, Filter Right) : Filter;

    /// <summary>Either condition.</summary>
    public sealed record Or(Filter Left, Filter Right) : Filter;

    /// <summary>The opposite condition. What is unknown because of a null stays unknown.</summary>
    public sealed record Not(Filter Operand) : Filter;

    /// <summary>A column that is null.</summary>
    public sealed record IsNull(string Column) : Filter;

    /// <summary>A column that equals one of the values.</summary>
    public sealed record In(string Column, IReadOnlyList<object> Values) : Filter;

    /// <summary>A column between two values, both included.</summary>
    public sealed record Between(string Column, object Low, object High) : Filter;

    /// <summary>A text column that matches a pattern, case-sensitively: % is any text, _ any character, and \ escapes.</summary>
    public sealed record Like(string Column, string Pattern) : Filter;
}
