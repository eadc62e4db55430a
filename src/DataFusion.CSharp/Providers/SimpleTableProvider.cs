using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace DataFusion;

/// <summary>A table made of a schema and a function that opens a fresh reader for each scan.</summary>
public sealed class SimpleTableProvider : ITableProvider
{
    private readonly Func<CancellationToken, IAsyncEnumerable<RecordBatch>> _open;

    /// <summary>A table over an asynchronous sequence that is given the scan's token.</summary>
    public SimpleTableProvider(Schema schema, Func<CancellationToken, IAsyncEnumerable<RecordBatch>> open)
    {
        ArgumentNullException.ThrowIfNull(schema);
        ArgumentNullException.ThrowIfNull(open);
        Schema = schema;
        _open = open;
    }

    /// <summary>A table over an asynchronous sequence.</summary>
    public SimpleTableProvider(Schema schema, Func<IAsyncEnumerable<RecordBatch>> open)
        : this(schema, Opening(open, FSharp.ScanResult.From))
    {
    }

    /// <summary>A table over a sequence, which may block.</summary>
    public SimpleTableProvider(Schema schema, Func<IEnumerable<RecordBatch>> open)
        : this(schema, Opening(open, FSharp.ScanResult.From))
    {
    }

    /// <summary>A table over an Arrow stream, which the library disposes.</summary>
    public SimpleTableProvider(Schema schema, Func<IArrowArrayStream> open)
        : this(schema, Opening(open, FSharp.ScanResult.From))
    {
    }

    /// <inheritdoc/>
    public Schema Schema { get; }

    /// <inheritdoc/>
    public IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, CancellationToken cancellationToken) =>
        _open(cancellationToken);

    private static Func<CancellationToken, IAsyncEnumerable<RecordBatch>> Opening<TReader>(
        Func<TReader> open, Func<TReader, IAsyncEnumerable<RecordBatch>> convert)
    {
        ArgumentNullException.ThrowIfNull(open);
        return _ => convert(open());
    }
}
