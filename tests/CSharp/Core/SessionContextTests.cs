using System.Runtime.CompilerServices;

using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace DataFusion.Tests.Core;

public sealed class SessionContextTests
{
    [Fact]
    public void ASimpleProviderTakesEveryKindOfReader()
    {
        using var ipc = new MemoryStream();
        using (var writer = new ArrowStreamWriter(ipc, Numbers.Schema, leaveOpen: true))
        {
            writer.WriteRecordBatch(Numbers.Batch(1, 2));
            writer.WriteEnd();
        }

        SimpleTableProvider[] providers =
        [
            new(Numbers.Schema, () => new ArrowStreamReader(ipc.ToArray())),
            new(Numbers.Schema, () => new List<RecordBatch> { Numbers.Batch(1), Numbers.Batch(2) }),
            new(Numbers.Schema, () => Later(0, CancellationToken.None)),
            new(Numbers.Schema, token => Later(1, token)),
        ];
        using var ctx = new SessionContext();
        foreach (var provider in providers)
        {
            ctx.ReplaceTable("t", provider);
            Assert.Equal([2, 4], ctx.Int64s("SELECT a.n + b.n FROM t a JOIN t b ON a.n = b.n ORDER BY 1"));
        }
    }

    [Fact]
    public async Task EveryWayToRunAFrameAgrees()
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", Numbers.Table(1, 2, 3));
        using var frame = await ctx.SqlAsync("SELECT n FROM t WHERE n > 1");
        Assert.Equal("n", Assert.Single(frame.Schema.FieldsList).Name);
        Assert.Equal([2, 3], Numbers.Of(frame.Collect()));
        Assert.Equal([2, 3], Numbers.Of(await frame.CollectAsync()));
        Assert.Equal([2, 3], Numbers.Of(frame.ExecuteStream()));
        Assert.Equal([2, 3], Numbers.Of(await frame.ExecuteStreamAsync().ToListAsync()));
        Assert.Equal((2, 2), (frame.Count(), await frame.CountAsync()));
        Assert.Contains("| 3 |", await frame.FormatAsync());
        Assert.Contains("<td>3</td>", await frame.ToHtmlAsync());
        Assert.Contains("table=t", await frame.ExplainAsync());
        Assert.Contains("user_time", await frame.ExplainAnalyzeAsync());
    }

    [Fact]
    public async Task ATokenStopsAWaitingScan()
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", new SimpleTableProvider(Numbers.Schema, token => Later(Timeout.Infinite, token)));
        using var frame = ctx.Sql("SELECT * FROM t");
        using var source = new CancellationTokenSource(20);
        var error = await Assert.ThrowsAnyAsync<OperationCanceledException>(() => frame.CollectAsync(source.Token));
        Assert.Equal(source.Token, error.CancellationToken);
    }

    [Fact]
    public void AScansExceptionArrivesAsTheInnerOne()
    {
        var thrown = new InvalidDataException("no luck");
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", new SimpleTableProvider(Numbers.Schema, IEnumerable<RecordBatch> () => throw thrown));
        var error = Assert.Throws<ExecutionException>(() => ctx.Int64s("SELECT * FROM t"));
        Assert.Same(thrown, error.InnerException);
        Assert.Equal("The scan of table 't' failed: System.IO.InvalidDataException: no luck", error.Message);
        Assert.Equal([1], ctx.Int64s("SELECT 1"));
    }

    [Fact]
    public void TablesAreListedAndRemoved()
    {
        using var ctx = new SessionContext();
        ctx.RegisterTable("t", Numbers.Table(1));
        Assert.Throws<PlanException>(() => ctx.RegisterTable("t", Numbers.Table(2)));
        Assert.Equal(["t"], ctx.TableNames());
        Assert.Equal((true, true, false, false), (ctx.TableExists("t"), ctx.DeregisterTable("t"), ctx.TableExists("t"), ctx.DeregisterTable("t")));
    }

    [Fact]
    public void AFrameOutlivesItsContextButNotItsOwnDisposal()
    {
        var ctx = new SessionContext();
        var frame = ctx.Sql("SELECT 1");
        ctx.Dispose();
        Assert.Equal(1, frame.Count());
        Assert.Throws<ObjectDisposedException>(() => ctx.Sql("SELECT 1"));
        frame.Dispose();
        Assert.Throws<ObjectDisposedException>(frame.Collect);
    }

    [Fact]
    public void NullArgumentsAreRefused()
    {
        using var ctx = new SessionContext();
        Assert.Throws<ArgumentNullException>(() => ctx.Sql(null!));
        Assert.Throws<ArgumentNullException>(() => ctx.RegisterTable(null!, Numbers.Table()));
        Assert.Throws<ArgumentNullException>(() => ctx.RegisterTable("t", (ITableProvider)null!));
        Assert.Throws<ArgumentNullException>(() => new SimpleTableProvider(Numbers.Schema, (Func<IArrowArrayStream>)null!));
    }

    [Fact]
    public void OptionsReachTheEngine()
    {
        var options = new SessionOptions { BatchSize = 7, MemoryLimit = 1 << 26, ReadOnly = true, Settings = { ["datafusion.execution.time_zone"] = "+01:00" } };
        using var ctx = new SessionContext(options);
        Assert.Equal(("7", "+01:00"), (ctx.GetOption("datafusion.execution.batch_size"), ctx.GetOption("datafusion.execution.time_zone")));
        Assert.Equal(1 << 26, ctx.GetStatistics().MemoryLimit);
        Assert.Throws<PlanException>(() => ctx.Execute("CREATE TABLE t (n INT)"));
        Assert.Contains("nonsense", Assert.Throws<ConfigurationException>(() => ctx.SetOption("nonsense", "1")).Message);
    }

    [Fact]
    public async Task ProgressAndTheLogReachTheirHandlers()
    {
        var report = new TaskCompletionSource<QueryProgress>();
        var entry = new TaskCompletionSource<string>();
        EngineLog.SetHandler(EngineLogLevel.Debug, (_, category, _) => entry.TrySetResult(category));
        try
        {
            using var ctx = new SessionContext();
            ctx.RegisterTable("t", Numbers.Table(1, 2, 3));
            using var frame = ctx.Sql("SELECT sum(n) FROM t").WithProgress(new Progress<QueryProgress>(progress => _ = progress.RowsRead == 3 && report.TrySetResult(progress)));
            Assert.Equal(6, frame.Scalar<long>());
            Assert.True((await report.Task.WaitAsync(TimeSpan.FromSeconds(20))).Elapsed > TimeSpan.Zero);
            Assert.NotEmpty(await entry.Task.WaitAsync(TimeSpan.FromSeconds(20)));
        }
        finally
        {
            EngineLog.ClearHandler();
        }
    }

    private static async IAsyncEnumerable<RecordBatch> Later(int milliseconds, [EnumeratorCancellation] CancellationToken token)
    {
        await Task.Delay(milliseconds, token);
        yield return Numbers.Batch(1, 2);
    }
}
