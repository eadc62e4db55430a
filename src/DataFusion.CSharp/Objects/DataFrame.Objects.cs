using Objects = DataFusion.FSharp.ObjectRows.DataFrame;

namespace DataFusion;

public sealed partial class DataFrame
{
    /// <summary>
    /// The rows as they are produced. Each enumeration runs the query, and leaving it stops the query. Members find their
    /// columns by name, ignoring case and underscores, and a tuple's items by position. Any other type reads the only column.
    /// </summary>
    /// <exception cref="PlanException">A member has no column, or one that it cannot read.</exception>
    /// <exception cref="ExecutionException">While reading: a member cannot hold a value exactly.</exception>
    public IEnumerable<T> Rows<T>() => Objects.rows<T>(Core);

    /// <inheritdoc cref="Rows{T}"/>
    public IAsyncEnumerable<T> RowsAsync<T>(CancellationToken cancellationToken = default) =>
        Objects.rowsAsync<T>(cancellationToken, Core);

    /// <summary>The rows as they are produced, each with the natural .NET values of its columns.</summary>
    public IEnumerable<Row> Rows() => Rows<Row>();

    /// <inheritdoc cref="Rows()"/>
    public IAsyncEnumerable<Row> RowsAsync(CancellationToken cancellationToken = default) => RowsAsync<Row>(cancellationToken);

    /// <summary>The only row, which is usually one value. As in a SQL subquery, no row counts as NULL.</summary>
    /// <exception cref="ExecutionException">There are several rows, or the type cannot hold the value.</exception>
    public T? Scalar<T>() => Objects.scalar<T>(Core);

    /// <inheritdoc cref="Scalar{T}"/>
    public Task<T?> ScalarAsync<T>(CancellationToken cancellationToken = default) =>
        Objects.scalarAsync<T?>(cancellationToken, Core);
}
