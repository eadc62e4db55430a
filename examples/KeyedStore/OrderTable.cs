using System.Runtime.CompilerServices;

using Apache.Arrow;
using Apache.Arrow.Types;

using DataFusion;

namespace KeyedStore;

/// <summary>An <see cref="OrderStore"/> as a SQL table, which reads only the orders that a query needs.</summary>
public sealed class OrderTable(OrderStore store) : ITableProvider
{
    private static readonly Decimal128Type Money = new(10, 2);

    /// <inheritdoc/>
    public Schema Schema { get; } = new(
        [new("id", Int64Type.Default, false), new("placed", Date32Type.Default, false), new("amount", Money, false)], null);

    /// <inheritdoc/>
    public int PartitionCount => 4;

    /// <inheritdoc/>
    public bool SupportsProjection => true;

    /// <inheritdoc/>
    public IReadOnlyList<SortKey> Ordering => [SortKey.Asc("id")];

    /// <inheritdoc/>
    public RowCount? GetRowCount() => RowCount.Exact(store.Count);

    /// <inheritdoc/>
    public Pushdown SupportsFilter(Filter filter) => filter.ByBounds("id", "placed");

    /// <inheritdoc/>
    public async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanRequest request, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var byId = Ranges(request.GetBounds<long>("id"), order => order.Id);
        var byDate = Ranges(request.GetBounds<DateOnly>("placed"), order => order.Placed);
        var (first, last) = (Edge(request.Partition), Edge(request.Partition + 1));
        var orders =
            from ids in byId
            from dates in byDate
            from order in store.Read(Math.Max(first, Math.Max(ids.Start, dates.Start)), Math.Min(last, Math.Min(ids.End, dates.End)))
            select order;

        foreach (var rows in orders.Take(int.CreateSaturating(request.Limit ?? long.MaxValue)).Chunk(request.BatchSize))
        {
            cancellationToken.ThrowIfCancellationRequested();
            using var batch = new RecordBatch(request.Schema, request.Schema.FieldsList.Select(field => Column(field, rows)), rows.Length);
            yield return batch;
        }

        int Edge(long partition) => (int)(partition * store.Count / request.PartitionCount);
    }

    private static IArrowArray Column(Field field, Order[] rows) => field.Name switch
    {
        "id" => new Int64Array.Builder().AppendRange(rows.Select(order => order.Id)).Build(),
        "placed" => new Date32Array.Builder().AppendRange(rows.Select(order => order.Placed)).Build(),
        _ => new Decimal128Array.Builder(Money).AppendRange(rows.Select(order => order.Cents / 100m)).Build(),
    };

    /// <summary>The positions that the bounds allow: a range for each key if they list keys, and otherwise one range.</summary>
    private (int Start, int End)[] Ranges<T>(ColumnBounds<T> bounds, Func<Order, T> key)
        where T : IComparable<T>
    {
        if (bounds.Keys is { } keys)
        {
            return [.. keys.Select(value => (store.Seek(key, value, above: false), store.Seek(key, value, above: true)))];
        }

        var start = bounds.Lower is { } lower ? store.Seek(key, lower.Value, above: !lower.IsInclusive) : 0;
        var end = bounds.Upper is { } upper ? store.Seek(key, upper.Value, above: upper.IsInclusive) : store.Count;
        return [(start, end)];
    }
}
