namespace DataFusion.Testing;

/// <summary>The queries that are one step simpler than a given one, the boldest step first.</summary>
internal sealed class Shrinker(IReadOnlyList<ColumnSample> columns)
{
    public IEnumerable<Query> Smaller(Query query)
    {
        if (query.Limit is not null)
        {
            yield return query with { Limit = null };
        }

        foreach (var fewer in WithoutOne(query.Where))
        {
            yield return query with { Where = fewer };
        }

        if (query.BatchSize != Query.DefaultBatchSize)
        {
            yield return query with { BatchSize = Query.DefaultBatchSize };
        }

        if (query.Columns is { } selected)
        {
            yield return query with { Columns = null };
            foreach (var fewer in WithoutOne(selected))
            {
                yield return query with { Columns = fewer };
            }
        }

        for (var index = 0; index < query.Where.Length; index++)
        {
            foreach (var simpler in Smaller(query.Where[index]))
            {
                yield return query with { Where = [.. query.Where[..index], simpler, .. query.Where[(index + 1)..]] };
            }
        }

        if (query.Limit is long limit and > 1)
        {
            foreach (var lower in new[] { 1, limit / 2, limit - 1 }.Distinct())
            {
                yield return query with { Limit = lower };
            }
        }
    }

    private static IEnumerable<T[]> WithoutOne<T>(IReadOnlyList<T> items) =>
        Enumerable.Range(0, items.Count).Select(gone => items.Where((_, index) => index != gone).ToArray());

    private IEnumerable<Filter> Smaller(Filter filter) => filter switch
    {
        Filter.And(var left, var right) => Smaller(left, right, (first, second) => new Filter.And(first, second)),
        Filter.Or(var left, var right) => Smaller(left, right, (first, second) => new Filter.Or(first, second)),
        Filter.Not(Filter.And(var left, var right) both) =>
            [both, new Filter.Or(left, right), .. Smaller(both).Select(simpler => new Filter.Not(simpler))],
        Filter.Not(var operand) => [operand, .. Smaller(operand).Select(simpler => new Filter.Not(simpler))],
        Filter.In(var column, [var only]) => [new Filter.Compare(column, Comparison.Eq, only)],
        Filter.In(var column, var values) => WithoutOne(values).Select(fewer => new Filter.In(column, fewer)),
        Filter.Between(var column, var low, var high) =>
            [new Filter.Compare(column, Comparison.GtEq, low), new Filter.Compare(column, Comparison.LtEq, high)],
        Filter.Compare compare when Median(compare.Column) is var median && !ReferenceEquals(median, compare.Value) =>
            [compare with { Value = median }],
        _ => [],
    };

    private IEnumerable<Filter> Smaller(Filter left, Filter right, Func<Filter, Filter, Filter> join) =>
    [
        left,
        right,
        .. Smaller(left).Select(simpler => join(simpler, right)),
        .. Smaller(right).Select(simpler => join(left, simpler)),
    ];

    private object Median(string name) => columns.First(column => column.Name == name).Median;
}
