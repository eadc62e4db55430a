namespace DataFusion.Testing;

/// <summary>What the scans of one request returned, by partition. Each partition has one writer at a time.</summary>
internal sealed class RowSet(int partitions) : IDisposable
{
    private readonly List<HeldBatch>[] _partitions = [.. Enumerable.Range(0, partitions).Select(_ => new List<HeldBatch>())];
    private long _count;

    public long Count => Interlocked.Read(ref _count);

    public IEnumerable<HeldBatch> Batches => _partitions.SelectMany(batches => batches);

    public IEnumerable<Row> Rows => Batches.SelectMany(batch => batch.Rows);

    public IEnumerable<IEnumerable<Row>> Partitions => _partitions.Select(batches => batches.SelectMany(batch => batch.Rows));

    public void Add(int partition, HeldBatch batch)
    {
        _partitions[partition].Add(batch);
        Interlocked.Add(ref _count, batch.Length);
    }

    /// <summary>Fails if a batch no longer holds what it held when it was yielded.</summary>
    public void CheckIntact(string culprit)
    {
        if (Batches.Select(batch => batch.OverwrittenColumn()).FirstOrDefault(name => name is not null) is { } column)
        {
            throw new Violation(
                ScanRule.ImmutableBatches,
                $"{culprit} overwrote column '{column}' of a batch after it was yielded. The engine keeps a batch's "
                + "memory without a copy, so each batch needs buffers of its own.");
        }
    }

    public void Dispose()
    {
        foreach (var batch in Batches)
        {
            batch.Dispose();
        }
    }
}
