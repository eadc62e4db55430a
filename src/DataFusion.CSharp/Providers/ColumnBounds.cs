namespace DataFusion;

/// <summary>One end of a range.</summary>
/// <typeparam name="T">The type of the column's values.</typeparam>
/// <param name="Value">The value at the end.</param>
/// <param name="IsInclusive">Whether that value is in the range.</param>
public readonly record struct Bound<T>(T Value, bool IsInclusive);

/// <summary>The values of one column that a scan's filters allow. Unless it is unbounded and has no keys, it excludes nulls.</summary>
/// <typeparam name="T">The type of the column's values.</typeparam>
public sealed class ColumnBounds<T>
    where T : notnull
{
    private readonly FSharp.ColumnBounds<T> _core;

    internal ColumnBounds(FSharp.ColumnBounds<T> core)
    {
        _core = core;
        Keys = core.Keys is { } keys ? [.. keys.Value] : null;
    }

    /// <summary>The lower end of the range, or null if it is open.</summary>
    public Bound<T>? Lower => Convert(_core.Lower);

    /// <summary>The upper end of the range, or null if it is open.</summary>
    public Bound<T>? Upper => Convert(_core.Upper);

    /// <summary>The only values that can pass, if the filters list them: distinct, ascending and within the range.</summary>
    public IReadOnlyList<T>? Keys { get; }

    /// <summary>Whether a value is within the range and among the keys.</summary>
    public bool Contains(T value) => _core.Contains(value);

    private static Bound<T>? Convert(FSharp.Bound<T> bound) => bound switch
    {
        FSharp.Bound<T>.Inclusive inclusive => new Bound<T>(inclusive.Item, true),
        FSharp.Bound<T>.Exclusive exclusive => new Bound<T>(exclusive.Item, false),
        _ => null,
    };
}
