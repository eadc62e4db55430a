using System.Collections.Concurrent;

using Apache.Arrow;

namespace DataFusion.Tests.Core;

public sealed class ProviderTests
{
    [Fact]
    public void TheSchemaIsReadOnceOnTheCallersThread()
    {
        var threads = new List<int>();
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", new Plain(() =>
        {
            threads.Add(Environment.CurrentManagedThreadId);
            return Numbers.Schema;
        }));
        Assert.Equal([1, 1], ctx.Int64s("SELECT * FROM t UNION ALL SELECT * FROM t"));
        Assert.Equal([Environment.CurrentManagedThreadId], threads);
    }

    [Fact]
    public void ASchemaThatThrowsFailsRegistrationWithItsOwnException()
    {
        var thrown = new InvalidDataException();
        using var ctx = new SessionContext();
        Assert.Same(thrown, Assert.Throws<InvalidDataException>(() => ctx.RegisterTable("t", new Plain(() => throw thrown))));
        Assert.Empty(ctx.TableNames());
    }

    [Fact]
    public void RegisteredBatchesAreLiveAndStayTheCallers()
    {
        List<RecordBatch> batches = [Numbers.Batch(1, 2)];
        using (var ctx = new SessionContext())
        {
            ctx.RegisterBatches("t", Numbers.Schema, batches);
            Assert.Equal([1, 2], ctx.Int64s("SELECT n FROM t"));
            batches.Add(Numbers.Batch(3));
            Assert.Equal([1, 2, 3], ctx.Int64s("SELECT n FROM t"));
            Assert.Throws<PlanException>(() => ctx.RegisterBatches("t", Numbers.Schema, []));
            Assert.Throws<ArgumentNullException>("schema", () => ctx.RegisterBatches("u", null!, batches));
            Assert.Throws<ArgumentNullException>("batches", () => ctx.RegisterBatches("u", Numbers.Schema, null!));
        }

        Assert.Equal([1, 2, 3], Numbers.Of(batches));
    }

    [Theory]
    [InlineData("large JOIN small")]
    [InlineData("small JOIN large")]
    public void AJoinOfRegisteredBatchesBuildsOnTheSmallSide(string join)
    {
        using var ctx = new SessionContext();
        ctx.RegisterBatches("large", Numbers.Schema, [Numbers.Batch(1, 2, 3), Numbers.Batch(4, 5, 6)]);
        ctx.RegisterBatches("small", Numbers.Schema, [Numbers.Batch(2)]);
        using var frame = ctx.Sql($"SELECT n FROM {join} USING (n)");
        Assert.Matches("(?s)HashJoinExec.*small.*large", frame.Explain());
        Assert.Equal([2], Numbers.Of(frame.Collect()));
    }

    [Fact]
    public void FiltersArriveAsATreeToSwitchOn()
    {
        var table = new Capable();
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", table);
        Assert.Equal([21, 22], ctx.Int64s("SELECT n FROM t WHERE 20 < n AND n % 100 < 50 ORDER BY n LIMIT 2"));
        Assert.Equal([0, 1], table.Requests.Select(request => request.Partition).Order());
        Assert.All(table.Requests, request => Assert.Equal([new Filter.Compare("n", Comparison.Gt, 20L)], request.Filters));
        Assert.Equal(new Bound<long>(20, false), table.Requests.First().GetBounds<long>("n").Lower);
    }

    [Fact]
    public void ACountALimitAndAnOrderingSaveWork()
    {
        var table = new Capable();
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", table);
        Assert.Equal([100], ctx.Int64s("SELECT count(*) FROM t"));
        Assert.DoesNotContain("SortExec", ctx.Sql("SELECT n FROM t ORDER BY n").Explain());
        Assert.Empty(table.Requests);
        Assert.Equal(3, ctx.Int64s("SELECT n FROM t LIMIT 3").Count);
        Assert.All(table.Requests, request => Assert.Equal(3, request.Limit));
    }

    [Fact]
    public async Task AnInsertCommitsOnlyWhenItsInputCompletes()
    {
        var table = new Capable();
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", table);
        ctx.RegisterTable("plain", new Plain(() => Numbers.Schema));
        Assert.Equal(2, await ctx.ExecuteAsync("INSERT INTO t VALUES (7), (8)"));
        Assert.Throws<ExecutionException>(() => ctx.Execute("INSERT INTO t SELECT 1 / (20000 - value) FROM range(30000)"));
        Assert.Equal([7, 8], table.Inserted);
        Assert.Contains("'plain'", Assert.Throws<DataFusionNotImplementedException>(() => ctx.Execute("INSERT INTO plain VALUES (1)")).Message);
    }

    [Fact]
    public void SchemasAndTableFunctionsMakeTablesOnDemand()
    {
        using var ctx = new SessionContext();
        ctx.RegisterSchema("remote", new Remote());
        ctx.RegisterTableFunction("twice", arguments => Numbers.Table((long)arguments[0]!, (long)arguments[0]!));
        Assert.Equal([5, 5], ctx.Int64s("SELECT a.n + b.n FROM remote.one a, twice(4) b"));
        Assert.Contains("One", ctx.Sql("SHOW TABLES").Format(100));
        Assert.Throws<PlanException>(() => ctx.Sql("SELECT * FROM remote.two"));
    }

    private sealed class Plain(Func<Schema> schema) : ITableProvider
    {
        public Schema Schema => schema();

        public IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, CancellationToken cancellationToken) =>
            new[] { Numbers.Batch(1) }.ToAsyncEnumerable();
    }

    /// <summary>0 to 99, with the even numbers in one partition and the odd ones in the other.</summary>
    private sealed class Capable : ITableProvider
    {
        public ConcurrentQueue<ScanRequest> Requests { get; } = [];

        public List<long> Inserted { get; } = [];

        public Schema Schema => Numbers.Schema;

        public int PartitionCount => 2;

        public IReadOnlyList<SortKey> Ordering => [SortKey.Asc("n")];

        public RowCount? GetRowCount() => RowCount.Exact(100);

        public Pushdown SupportsFilter(Filter filter) => filter switch
        {
            Filter.Compare("n", Comparison.Gt, long) => Pushdown.Exact,
            _ => Pushdown.Unsupported,
        };

        public IAsyncEnumerable<RecordBatch> ScanAsync(ScanRequest request, CancellationToken cancellationToken)
        {
            Requests.Enqueue(request);
            var values = Enumerable.Range(0, 50).Select(index => (2L * index) + request.Partition).Where(request.GetBounds<long>("n").Contains);
            return new[] { Numbers.Batch([.. values]) }.ToAsyncEnumerable();
        }

        public async Task InsertAsync(InsertRequest request, CancellationToken cancellationToken) =>
            Inserted.AddRange(Numbers.Of(await request.Batches.ToListAsync(cancellationToken)));
    }

    private sealed class Remote : ISchemaProvider
    {
        public Task<IReadOnlyList<string>> GetTableNamesAsync(CancellationToken cancellationToken) =>
            Task.FromResult<IReadOnlyList<string>>(["One"]);

        public Task<ITableProvider?> GetTableAsync(string name, CancellationToken cancellationToken) =>
            Task.FromResult<ITableProvider?>(name == "One" ? Numbers.Table(1) : null);
    }
}
