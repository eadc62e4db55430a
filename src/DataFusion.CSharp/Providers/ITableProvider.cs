using Apache.Arrow;

namespace DataFusion;

/// <summary>
/// A table: a schema and a scan. Every other member is optional. The properties are read once, when the table is
/// registered.
/// </summary>
public interface ITableProvider
{
    /// <summary>The table's columns.</summary>
    Schema Schema { get; }

    /// <summary>The number of disjoint parts that the engine scans in parallel.</summary>
    int PartitionCount => 1;

    /// <summary>Whether the scan returns just the columns of <see cref="ScanRequest.Schema"/>, in that order.</summary>
    bool SupportsProjection => false;

    /// <summary>The order of the rows within each partition, so that the engine need not sort them.</summary>
    IReadOnlyList<SortKey> Ordering => [];

    /// <summary>Whether the engine checks offsets, dictionary keys and UTF-8. If not, bad ones can crash the process.</summary>
    bool ValidatesBatches => true;

    /// <summary>
    /// Whether the scan may await but never blocks, as one over memory does not. It then runs on the engine's own threads,
    /// which saves handing each batch over. A scan that blocks there stalls every query.
    /// </summary>
    bool IsNonBlocking => false;

    /// <summary>
    /// Returns a fresh sequence of batches. It is called on a worker thread, for each use of the table in a query
    /// and each partition. The batches stay the provider's.
    /// </summary>
    IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, CancellationToken cancellationToken);

    /// <summary>Says whether the scan takes a filter. It may be asked several times, and answers the same each time.</summary>
    Pushdown SupportsFilter(Filter filter) => Pushdown.Unsupported;

    /// <summary>The size of the table, or null if it is unknown. It is asked each time a query over the table runs.</summary>
    RowCount? GetRowCount() => null;

    /// <summary>Takes the rows of an INSERT INTO. A provider that does not implement this refuses the statement.</summary>
    Task InsertAsync(InsertRequest request, CancellationToken cancellationToken) =>
        throw new NotSupportedException($"{GetType().Name} does not support INSERT.");
}
