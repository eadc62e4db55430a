using System.Runtime.CompilerServices;

using Apache.Arrow;

namespace DataFusion.Tests.Checker;

/// <summary>A mistake that a <see cref="SampleTable"/> can be told to make.</summary>
public enum Fault
{
    None,
    FilterIgnored,
    OffByOne,
    NullIsLeast,
    NotOfUnknownIsTrue,
    SecondFilterIgnored,
    InexactDropsRow,
    ColumnsInTableOrder,
    ValuesInTableOrder,
    LimitBeforeFilter,
    LimitKeepsLastRows,
    PartitionsOverlap,
    PartitionIgnored,
    PartitionsMissRows,
    PartitionEmpty,
    Unordered,
    UnorderedUnderFilter,
    CountTooHigh,
    LastShortBatchLost,
    TokenIgnored,
}

/// <summary>A provider with every capability, which is correct unless it is given a fault.</summary>
internal sealed class SampleTable(params SampleColumn[] columns) : ITableProvider
{
    public SampleTable()
        : this(SampleColumns.Id, SampleColumns.Score, SampleColumns.Word)
    {
    }

    public Fault Fault { get; init; }

    public int Rows { get; init; } = SampleColumns.Rows;

    /// <summary>Whether it cuts the rows by its own partition count, whatever the request says.</summary>
    public bool HasFixedPartitions { get; init; }

    public bool HasExactCount { get; init; }

    /// <summary>Whether each scan returns its rows in a new order.</summary>
    public bool Shuffles { get; init; }

    /// <summary>Whether it filters by <see cref="ScanRequest.GetBounds"/> of each column.</summary>
    public bool UsesBounds { get; init; }

    public Func<Filter, Pushdown> Answer { get; init; } = _ => Pushdown.Exact;

    public Action<ScanRequest>? OnScan { get; init; }

    public Schema Schema { get; } = new(columns.Select(column => new Field(column.Name, column.Array.Data.DataType, true)), null);

    public int PartitionCount { get; init; } = 1;

    public bool SupportsProjection => true;

    public IReadOnlyList<SortKey> Ordering { get; init; } = [];

    public Pushdown SupportsFilter(Filter filter) => UsesBounds ? filter.ByBounds([.. columns.Select(column => column.Name)]) : Answer(filter);

    public RowCount? GetRowCount() => HasExactCount ? RowCount.Exact(Fault == Fault.CountTooHigh ? Rows + 1 : Rows) : null;

    public async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanRequest request, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        OnScan?.Invoke(request);
        var wanted = request.Schema.FieldsList.Select(field => Column(field.Name)).ToList();
        var chosen = Fault is Fault.ColumnsInTableOrder or Fault.ValuesInTableOrder ? [.. columns.Where(wanted.Contains)] : wanted;
        var schema = Fault == Fault.ColumnsInTableOrder
            ? new Schema(Schema.FieldsList.Where(request.Schema.FieldsList.Contains), null)
            : request.Schema;

        // Each run of consecutive rows is one slice.
        var rows = Select(request);
        for (int start = 0, length; start < rows.Length; start += length)
        {
            length = rows.Skip(start).Take(request.BatchSize).TakeWhile((row, index) => row == rows[start] + index).Count();
            if (Fault == Fault.LastShortBatchLost && request.BatchSize < Rows && length < request.BatchSize)
            {
                yield break;
            }

            if (Fault != Fault.TokenIgnored)
            {
                cancellationToken.ThrowIfCancellationRequested();
            }

            yield return new RecordBatch(schema, chosen.Select(column => ArrowArrayFactory.Slice(column.Array, rows[start], length)), length);
        }
    }

    private SampleColumn Column(string name) => columns.First(column => column.Name == name);

    private int[] Select(ScanRequest request)
    {
        var limit = (int)(request.Limit ?? int.MaxValue);
        var rows = Partition(request.Partition, HasFixedPartitions ? PartitionCount : request.PartitionCount);
        if (Fault == Fault.Unordered || (Fault == Fault.UnorderedUnderFilter && request.Filters.Count > 0))
        {
            rows = rows.Reverse();
        }

        var filters = request.Filters.Take(Fault switch { Fault.FilterIgnored => 0, Fault.SecondFilterIgnored => 1, _ => int.MaxValue });
        rows = (Shuffles ? rows.Shuffle() : rows)
            .Take(Fault == Fault.LimitBeforeFilter ? limit : int.MaxValue)
            .Where(UsesBounds ? WithinBounds(request) : row => filters.All(filter => Passes(row, filter)));
        return [.. Fault == Fault.LimitKeepsLastRows ? rows.TakeLast(limit) : rows.Take(limit)];
    }

    private Func<int, bool> WithinBounds(ScanRequest request)
    {
        var bounded = columns
            .Select(column => (column.Values, Bounds: request.GetBounds<object>(column.Name)))
            .Where(column => column.Bounds is not { Lower: null, Upper: null, Keys: null })
            .ToList();
        return row => bounded.All(column => column.Values[row] is { } value && column.Bounds.Contains(value));
    }

    /// <summary>An Inexact filter lets every fifth row through.</summary>
    private bool Passes(int row, Filter filter) =>
        new SampleFilter(name => Column(name).Values[row], Fault).Truth(filter) == true
        || (row % 5 == 0 && Answer(filter) == Pushdown.Inexact);

    private IEnumerable<int> Partition(int partition, int count)
    {
        var (start, end) = (partition * Rows / count, (partition + 1) * Rows / count);
        (start, end) = Fault switch
        {
            Fault.PartitionsOverlap => (start, Math.Min(end + 1, Rows)),
            Fault.PartitionIgnored => (0, Rows),
            Fault.PartitionsMissRows => (partition * (Rows / count), (partition + 1) * (Rows / count)),
            Fault.PartitionEmpty when partition == 1 => (0, 0),
            _ => (start, end),
        };
        return Enumerable.Range(start, end - start);
    }
}
