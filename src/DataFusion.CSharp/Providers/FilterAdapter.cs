using Microsoft.FSharp.Collections;

using CoreFilter = DataFusion.FSharp.Filter;

namespace DataFusion;

/// <summary>Filters and answers between their C# and F# forms.</summary>
internal static class FilterAdapter
{
    /// <summary>In the order of <see cref="Comparison"/>.</summary>
    private static readonly FSharp.Comparison[] Comparisons =
    [
        FSharp.Comparison.Eq, FSharp.Comparison.NotEq, FSharp.Comparison.Lt,
        FSharp.Comparison.LtEq, FSharp.Comparison.Gt, FSharp.Comparison.GtEq,
    ];

    public static Filter FromCore(CoreFilter filter) => filter switch
    {
        CoreFilter.Column column => new Filter.BooleanColumn(column.name),
        CoreFilter.Compare compare => new Filter.Compare(
            Name(compare.column), (Comparison)Array.IndexOf(Comparisons, compare.comparison), Value(compare.literal)),
        CoreFilter.And both => new Filter.And(FromCore(both.left), FromCore(both.right)),
        CoreFilter.Or either => new Filter.Or(FromCore(either.left), FromCore(either.right)),
        CoreFilter.Not opposite => new Filter.Not(FromCore(opposite.filter)),
        CoreFilter.IsNull isNull => new Filter.IsNull(Name(isNull.column)),
        CoreFilter.In among => new Filter.In(Name(among.column), [.. among.values]),
        CoreFilter.Between between => new Filter.Between(Name(between.column), Value(between.low), Value(between.high)),
        CoreFilter.Like like => new Filter.Like(Name(like.column), like.pattern),
        _ => throw new ArgumentException($"{filter} is not a condition.", nameof(filter)),
    };

    public static CoreFilter ToCore(Filter filter) => filter switch
    {
        Filter.BooleanColumn(var column) => CoreFilter.NewColumn(column),
        Filter.Compare(var column, var comparison, var value) =>
            CoreFilter.NewCompare(CoreFilter.NewColumn(column), Comparisons[(int)comparison], CoreFilter.NewLiteral(value)),
        Filter.And(var left, var right) => CoreFilter.NewAnd(ToCore(left), ToCore(right)),
        Filter.Or(var left, var right) => CoreFilter.NewOr(ToCore(left), ToCore(right)),
        Filter.Not(var operand) => CoreFilter.NewNot(ToCore(operand)),
        Filter.IsNull(var column) => CoreFilter.NewIsNull(CoreFilter.NewColumn(column)),
        Filter.In(var column, var values) => CoreFilter.NewIn(CoreFilter.NewColumn(column), ListModule.OfSeq(values)),
        Filter.Between(var column, var low, var high) =>
            CoreFilter.NewBetween(CoreFilter.NewColumn(column), CoreFilter.NewLiteral(low), CoreFilter.NewLiteral(high)),
        Filter.Like(var column, var pattern) => CoreFilter.NewLike(CoreFilter.NewColumn(column), pattern),
        _ => throw new ArgumentNullException(nameof(filter)),
    };

    public static Pushdown FromCore(FSharp.Pushdown answer) =>
        answer.IsExact ? Pushdown.Exact : answer.IsInexact ? Pushdown.Inexact : Pushdown.Unsupported;

    public static FSharp.Pushdown ToCore(Pushdown answer) => answer switch
    {
        Pushdown.Exact => FSharp.Pushdown.Exact,
        Pushdown.Inexact => FSharp.Pushdown.Inexact,
        Pushdown.Unsupported => FSharp.Pushdown.Unsupported,
        _ => throw new ArgumentOutOfRangeException(nameof(answer), answer, "The answer is not a Pushdown value."),
    };

    private static string Name(CoreFilter column) => ((CoreFilter.Column)column).name;

    private static object Value(CoreFilter literal) => ((CoreFilter.Literal)literal).value;
}
