using Operations = DataFusion.FSharp.FrameOperations.DataFrame;

namespace DataFusion;

// Each operation makes a new frame and leaves this one usable. One that cannot be planned throws a PlanException.
public sealed partial class DataFrame
{
    /// <summary>A column for each expression. They may use window functions, or all be aggregates.</summary>
    public DataFrame Select(params Expr[] exprs) => new(Operations.select(Expr.ToCore(exprs), Core));

    /// <summary>A column for each SQL expression, such as <c>price * 2 AS twice</c> or <c>*</c>.</summary>
    public DataFrame Select(params string[] sql) => new(Operations.select(Expr.ToCore(sql), Core));

    /// <summary>The columns with these names, as <see cref="Expr.Col"/> finds them.</summary>
    public DataFrame SelectColumns(params string[] names) => new(Operations.selectColumns(names, Core));

    /// <summary>The rows for which the condition is true.</summary>
    public DataFrame Filter(Expr condition) => new(Operations.filter(condition?.Core, Core));

    /// <summary>The rows for which a SQL condition is true. For values, use <see cref="Expr.Interpolated"/>.</summary>
    public DataFrame Filter(string sql) => Filter(Expr.Sql(sql));

    /// <summary>A row for each different set of keys, or one row if there are no keys: the keys, then the results.</summary>
    public DataFrame Aggregate(IEnumerable<Expr> keys, IEnumerable<Expr> results) =>
        new(Operations.aggregate(Expr.ToCore(keys), Expr.ToCore(results), Core));

    /// <summary>A row for each different set of keys, from SQL expressions: the keys, then the results.</summary>
    public DataFrame Aggregate(IEnumerable<string> keys, IEnumerable<string> results) =>
        new(Operations.aggregate(Expr.ToCore(keys), Expr.ToCore(results), Core));

    /// <summary>The rows in the order of the keys, which ascend unless they say otherwise.</summary>
    public DataFrame Sort(params Expr[] keys) => new(Operations.sort(Expr.ToCore(keys), Core));

    /// <summary>The rows in the order of SQL keys, such as <c>price DESC NULLS LAST</c>.</summary>
    public DataFrame Sort(params string[] sql) => new(Operations.sort(Expr.ToCore(sql), Core));

    /// <summary>The first rows.</summary>
    public DataFrame Limit(long count) => new(Operations.limit(count, Core));

    /// <summary>The rows after the first ones.</summary>
    public DataFrame Skip(long count) => new(Operations.skip(count, Core));

    /// <summary>Each different row, once.</summary>
    public DataFrame Distinct() => new(Operations.distinct(Core));

    /// <summary>Adds a column, or replaces the one that has this name in any case.</summary>
    public DataFrame WithColumn(string name, Expr value) => new(Operations.withColumn(name, value?.Core, Core));

    /// <summary>Adds a column from a SQL expression, or replaces the one that has this name in any case.</summary>
    public DataFrame WithColumn(string name, string sql) => WithColumn(name, Expr.Sql(sql));

    /// <summary>Gives a column another name.</summary>
    public DataFrame WithColumnRenamed(string oldName, string newName) =>
        new(Operations.withColumnRenamed(oldName, newName, Core));

    /// <summary>All columns but these.</summary>
    public DataFrame DropColumns(params string[] names) => new(Operations.dropColumns(names, Core));

    /// <summary>Turns lists into a row for each item, side by side, and structs into a column for each field.</summary>
    public DataFrame UnnestColumns(params string[] names) => new(Operations.unnestColumns(names, Core));

    /// <summary>Qualifies every column with this name, which tells the sides of a join apart.</summary>
    public DataFrame Alias(string name) => new(Operations.alias(name, Core));

    /// <summary>Asks for the batches to be dealt to this many partitions.</summary>
    public DataFrame Repartition(int count) => new(Operations.repartition(count, Core));

    /// <summary>Asks for rows with equal keys to be in the same one of this many partitions.</summary>
    public DataFrame RepartitionByHash(IEnumerable<Expr> keys, int count) =>
        new(Operations.repartitionByHash(Expr.ToCore(keys), count, Core));

    /// <summary>The count, null count, mean, standard deviation, minimum, maximum and median of each column, a row each.</summary>
    public DataFrame Describe() => new(Operations.describe(Core));

    /// <summary>Runs the query now, and returns a frame over its rows in the engine's memory.</summary>
    public DataFrame Cache() => new(Operations.cache(Core));

    /// <inheritdoc cref="Cache"/>
    public async Task<DataFrame> CacheAsync(CancellationToken cancellationToken = default) =>
        new(await Operations.cacheAsync(cancellationToken, Core).ConfigureAwait(false));
}
