using Apache.Arrow;
using Apache.Arrow.Types;

using KeyedStore;

namespace DataFusion.Tests.Checker;

/// <summary>The example provider reads at most 1% of its ten million rows for a selective query.</summary>
public sealed class KeyedStoreTests(KeyedStoreTests.Shop shop) : IClassFixture<KeyedStoreTests.Shop>
{
    private const int OnePercent = 100_000;

    [Theory]
    [InlineData("SELECT id FROM orders WHERE id = 50000001", 1, 1)]
    [InlineData("SELECT id FROM orders WHERE id IN (1, 2, 99999991)", 2, 2)]
    [InlineData("SELECT id FROM orders WHERE placed BETWEEN DATE '2022-03-01' AND DATE '2022-03-07'", 35_000, 35_000)]
    [InlineData("SELECT id FROM orders WHERE placed >= '2022-03-01' AND placed < TIMESTAMP '2022-03-02 12:00:00'", 10_000, 10_000)]
    [InlineData("SELECT id FROM orders LIMIT 10", 10, 40)]
    [InlineData("SELECT id FROM orders ORDER BY id LIMIT 10", 10, 40)]
    [InlineData("SELECT id FROM orders WHERE placed > DATE '2024-01-01' LIMIT 10", 10, 40)]
    [InlineData("SELECT count(*) FROM orders", 1, 0)]
    public void ReadsOnlyWhatAQueryNeeds(string sql, int rows, int mostRead)
    {
        var (ids, read) = Run(sql);
        Assert.Equal(rows, ids.Length);
        Assert.InRange(read, 0, Math.Min(mostRead, OnePercent));
    }

    [Theory]
    [InlineData("SELECT id FROM counted JOIN orders ON id = order_id")]
    [InlineData("SELECT id FROM orders JOIN counted ON id = order_id")]
    [InlineData("SELECT id FROM orders WHERE id IN (SELECT order_id FROM counted)")]
    [InlineData("SELECT id FROM uncounted JOIN orders ON id = order_id")]
    public void ReadsOnlyTheKeysOfAJoin(string sql)
    {
        var (ids, read) = Run(sql);
        Assert.Equal(Shop.Returned, ids.Order());
        Assert.Equal(20, read);
    }

    [Fact]
    public void CountsTheRowsOfAQueryThatItCannotNarrow()
    {
        var store = new OrderStore(5000);
        using var context = new SessionContext();
        context.RegisterTable("orders", new OrderTable(store));
        using var frame = context.Sql("SELECT id FROM orders WHERE amount = 0.37");
        Assert.Equal(1, frame.Count());
        Assert.Equal(5000, store.RowsRead);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(101)]
    [InlineData(2345)]
    public Task PassesTheContract(int rows) => Contract.PassesAsync(new OrderTable(new OrderStore(rows)), rows: rows);

    private (long[] Ids, long Read) Run(string sql)
    {
        var before = shop.Store.RowsRead;
        using var frame = shop.Context.Sql(sql);
        long[] ids = [.. frame.Collect().SelectMany(batch => ((Int64Array)batch.Column(0)).Values.ToArray())];
        return (ids, shop.Store.RowsRead - before);
    }

    /// <summary>The store, and one table of twenty of its ids in two forms: with a row count and without.</summary>
    public sealed class Shop : IDisposable
    {
        public Shop()
        {
            var schema = new Schema([new Field("order_id", Int64Type.Default, false)], null);
            RecordBatch[] batches = [new(schema, [new Int64Array.Builder().AppendRange(Returned).Build()], 20)];
            Context.RegisterTable("orders", new OrderTable(Store));
            Context.RegisterTable("uncounted", new SimpleTableProvider(schema, () => batches));
            Context.Execute("CREATE TABLE counted AS SELECT * FROM uncounted");
        }

        /// <summary>Spread over the whole store, so that their range alone would not help.</summary>
        public static IEnumerable<long> Returned => Enumerable.Range(0, 20).Select(step => 1 + (step * 5_000_000L));

        public OrderStore Store { get; } = new();

        public SessionContext Context { get; } = new();

        public void Dispose() => Context.Dispose();
    }
}
