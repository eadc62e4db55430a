using System.Data.Common;
using System.Runtime.CompilerServices;

using Apache.Arrow;

namespace DataFusion.Databases;

/// <summary>The rows of any <see cref="DbDataReader"/> as a table.</summary>
public sealed class DataReaderProvider : ITableProvider
{
    private const int LoadBatchSize = 8192;

    private readonly Func<CancellationToken, Task<DbDataReader>> _open;
    private readonly ColumnType[] _types;

    /// <summary>A table that streams a fresh reader for each scan. One is opened now, for its columns.</summary>
    /// <param name="open">Opens a reader, which the provider disposes. Several may be open at once.</param>
    /// <exception cref="NotSupportedException">A column's type has no counterpart in the engine.</exception>
    public DataReaderProvider(Func<DbDataReader> open)
    {
        ArgumentNullException.ThrowIfNull(open);
        _open = _ => Task.FromResult(open());
        using var reader = Given(open());
        (Schema, _types) = Describe(reader);
    }

    private DataReaderProvider(Func<CancellationToken, Task<DbDataReader>> open, DbDataReader reader)
    {
        _open = open;
        (Schema, _types) = Describe(reader);
    }

    /// <inheritdoc/>
    public Schema Schema { get; }

    /// <inheritdoc/>
    public bool SupportsProjection => true;

    /// <inheritdoc/>
    bool ITableProvider.ValidatesBatches => false;

    /// <summary>A table that streams a fresh reader for each scan, opened without blocking.</summary>
    public static async Task<DataReaderProvider> CreateAsync(
        Func<CancellationToken, Task<DbDataReader>> open, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(open);
        var reader = Given(await open(cancellationToken).ConfigureAwait(false));
        await using var closing = reader.ConfigureAwait(false);
        return new(open, reader);
    }

    /// <summary>Reads the rest of a reader into memory, as a table for any number of queries. The reader stays the caller's.</summary>
    public static ITableProvider Load(DbDataReader reader)
    {
        ArgumentNullException.ThrowIfNull(reader);
        var (schema, types) = Describe(reader);
        var rows = new RowBuffer(schema, types, LoadBatchSize);
        var batches = new List<RecordBatch>();
        while (reader.Read())
        {
            rows.Add(reader);
            if (rows.IsFull)
            {
                batches.Add(rows.Take());
            }
        }

        batches.Add(rows.Take());
        return new SimpleTableProvider(schema, () => batches);
    }

    /// <inheritdoc cref="Load"/>
    public static async Task<ITableProvider> LoadAsync(DbDataReader reader, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(reader);
        var (schema, types) = Describe(reader);
        var rows = new RowBuffer(schema, types, LoadBatchSize);
        var batches = new List<RecordBatch>();
        while (await rows.FillAsync(reader, cancellationToken).ConfigureAwait(false))
        {
            batches.Add(rows.Take());
        }

        batches.Add(rows.Take());
        return new SimpleTableProvider(schema, () => batches);
    }

    /// <inheritdoc/>
    public async IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(request);
        var reader = Given(await _open(cancellationToken).ConfigureAwait(false));
        await using var closing = reader.ConfigureAwait(false);
        var names = Enumerable.Range(0, reader.FieldCount).Select(reader.GetName).ToList();
        var expected = Schema.FieldsList.Select(field => field.Name).ToList();
        if (!names.SequenceEqual(expected))
        {
            throw new InvalidOperationException(
                $"The reader has the columns ({string.Join(", ", names)}), but the first had ({string.Join(", ", expected)}).");
        }

        var ordinals = request.Schema.FieldsList.Select(field => names.IndexOf(field.Name)).ToArray();
        var batchSize = (int)Math.Clamp(request.Limit ?? request.BatchSize, 1, request.BatchSize);
        var rows = new RowBuffer(request.Schema, ordinals.Select(ordinal => _types[ordinal]), batchSize) { Ordinals = ordinals };
        var more = true;
        for (var left = request.Limit ?? long.MaxValue; more && left > 0;)
        {
            more = await rows.FillAsync(reader, cancellationToken).ConfigureAwait(false);
            left -= rows.Count;
            using var batch = rows.Take();
            yield return batch;
        }
    }

    private static DbDataReader Given(DbDataReader? reader) =>
        reader ?? throw new InvalidOperationException("The function that opens a reader returned null.");

    private static (Schema, ColumnType[]) Describe(DbDataReader reader)
    {
        var types = ColumnType.ForColumns(reader);
        return (new Schema(types.Select((type, ordinal) => type.Field(reader.GetName(ordinal))), null), types);
    }
}
