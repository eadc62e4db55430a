using Apache.Arrow;

namespace DataFusion.Bench;

/// <summary>A provider over batches that .NET holds, with a partition for each core.</summary>
internal sealed record CachedBatches(IReadOnlyList<RecordBatch> Batches) : ITableProvider
{
    private readonly long _rows = Batches.Sum(batch => (long)batch.Length);

    public Schema Schema => Batches[0].Schema;

    public int PartitionCount => Math.Min(Batches.Count, Environment.ProcessorCount);

    public bool SupportsProjection => true;

    public bool IsNonBlocking { get; init; }

    public bool ValidatesBatches { get; init; } = true;

    /// <summary>Wraps the memory in new arrays at each scan, so that every scan costs what a first one does.</summary>
    public bool Rewraps { get; init; }

    public RowCount? GetRowCount() => RowCount.Exact(_rows);

    public IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, CancellationToken cancellationToken)
    {
        var columns = request.Schema.FieldsList.Select(field => Schema.GetFieldIndex(field.Name)).ToArray();
        return Batches
            .Where((_, index) => index % request.PartitionCount == request.Partition)
            .Select(batch => new RecordBatch(request.Schema, columns.Select(index => Served(batch.Column(index))), batch.Length))
            .ToAsyncEnumerable();
    }

    private IArrowArray Served(IArrowArray column)
    {
        var data = column.Data;
        return Rewraps
            ? ArrowArrayFactory.BuildArray(new ArrayData(data.DataType, data.Length, data.NullCount, data.Offset, data.Buffers, data.Children))
            : column;
    }
}
