using Apache.Arrow;
using Apache.Arrow.Types;

namespace DataFusion.Tests.Functions;

public sealed class FunctionTests : IDisposable
{
    private const string Words = "(VALUES (1, 'one'), (2, NULL), (NULL, 'three')) v(n, word)";

    private readonly SessionContext _ctx = new();

    public void Dispose() => _ctx.Dispose();

    [Fact]
    public void ALambdaNeedsNoTypeArguments()
    {
        _ctx.RegisterFunction("vat", (double price) => price * 1.2);
        Assert.Equal(["1.2", "2.4", null], Column($"SELECT vat(n) FROM {Words}"));
    }

    [Fact]
    public void MethodsOfEveryKindAreFunctions()
    {
        System.Linq.Expressions.Expression<Func<int, int>> tree = n => n + 1;
        _ctx.RegisterFunction("extension", (Func<string, string?>)Path.GetExtension);
        _ctx.RegisterFunction("letter", (Func<int, char>)"abc".ElementAt);
        _ctx.RegisterFunction("rest", (Func<int, string>)"abc".Substring);
        _ctx.RegisterFunction("compiled", tree.Compile());
        Assert.Equal([".csv b bc 2"], Column("SELECT concat_ws(' ', extension('a.csv'), letter(1), rest(1), compiled(1))"));
    }

    [Fact]
    public void OnlyANullableParameterSeesNulls()
    {
        _ctx.RegisterFunction("strict", (string word) => word.Length);
        _ctx.RegisterFunction("lenient", (string? word, int? n) => $"{word ?? "-"}{n ?? 0}");
        _ctx.RegisterFunction("mixed", (string? first, string word, string? last) => $"{first}{word.Length}{last}");
        Assert.Equal(["3", null, "5"], Column($"SELECT strict(word) FROM {Words}"));
        Assert.Equal(["one1", "-2", "three0"], Column($"SELECT lenient(word, n) FROM {Words}"));
        Assert.Equal(["3", null, "5"], Column($"SELECT mixed(NULL, word, NULL) FROM {Words}"));
    }

    [Fact]
    public void ANameIsFoundInAnyCase()
    {
        _ctx.RegisterFunction("NetPrice", (decimal gross) => gross / 1.25m);
        Assert.Equal(["8.000000000"], Column("SELECT netprice(10)"));
        Assert.True(_ctx.DeregisterFunction("NetPrice"));
        Assert.Throws<PlanException>(() => _ctx.Sql("SELECT netprice(10)"));
    }

    [Fact]
    public async Task AnAsyncLambdaIsCancelledWithItsQuery()
    {
        var started = new TaskCompletionSource<CancellationToken>(TaskCreationOptions.RunContinuationsAsynchronously);
        _ctx.RegisterFunction("forever", async (int n, CancellationToken token) =>
        {
            started.TrySetResult(token);
            await Task.Delay(Timeout.Infinite, token);
            return n;
        });

        using var cancellation = new CancellationTokenSource();
        using var frame = _ctx.Sql($"SELECT forever(n) FROM {Words}");
        var query = frame.CollectAsync(cancellation.Token);
        var given = await started.Task;
        await cancellation.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => query);
        Assert.True(given.WaitHandle.WaitOne(TimeSpan.FromSeconds(20)));
    }

    [Fact]
    public void OptionsSetVolatilityAndConcurrency()
    {
        var total = 0;
        var options = new FunctionOptions { Volatility = Volatility.Volatile, Concurrency = 1 };
        _ctx.RegisterFunction("running", async (int step) =>
        {
            var before = total;
            await Task.Delay(1);
            return total = before + step;
        }, options);

        Assert.Equal(["5", "10", "15"], Column($"SELECT running(5) FROM {Words}"));
    }

    [Fact]
    public void ArrowFunctionsTakeABatch()
    {
        Field[] parameters = [new("n", Int32Type.Default, nullable: false)];
        var result = new Field("negated", Int32Type.Default, nullable: false);
        static Int32Array Negate(RecordBatch batch) =>
            new Int32Array.Builder().AppendRange(((Int32Array)batch.Column("n")).Select(n => -n!.Value)).Build();

        _ctx.RegisterFunction("now_", parameters, result, Negate);
        _ctx.RegisterFunction("later", parameters, result, async (batch, token) =>
        {
            await Task.Delay(1, token);
            return Negate(batch);
        });

        Assert.Equal(["-2", "-4", null], Column($"SELECT now_(n) + later(n) FROM {Words}"));
    }

    [Fact]
    public void AggregatesTakeOneTwoOrThreeArguments()
    {
        _ctx.RegisterAggregateFunction("longest", () => 0, (int most, string word) => Math.Max(most, word.Length), Math.Max, most => most);
        _ctx.RegisterAggregateFunction("dot", () => 0L, (long sum, int a, int b) => sum + a * b, (a, b) => a + b, sum => sum);
        _ctx.RegisterAggregateFunction<long, int, int, int, long>(
            "triple", () => 0, (sum, a, b, c) => sum + a * b * c, (a, b) => a + b, sum => sum, (sum, a, b, c) => sum - a * b * c);

        Assert.Equal(["5 5 18"], Column($"SELECT concat_ws(' ', longest(word), dot(n, n), triple(n, 2, 3)) FROM {Words}"));
        Assert.Equal(["6", "18", "12"], Column($"SELECT triple(n, 2, 3) OVER (ORDER BY n ROWS 1 PRECEDING) FROM {Words}"));
    }

    [Fact]
    public void AnExceptionIsTheCauseOfTheQuerys()
    {
        _ctx.RegisterFunction("parse", (string word) => int.Parse(word, System.Globalization.CultureInfo.InvariantCulture));
        var error = Assert.Throws<ExecutionException>(() => Column($"SELECT parse(word) FROM {Words}"));
        Assert.StartsWith("The function 'parse' failed: System.FormatException", error.Message, StringComparison.Ordinal);
        Assert.IsType<FormatException>(error.InnerException);
    }

    [Fact]
    public void WhatCannotBeAFunctionIsRefused()
    {
        Assert.Throws<ArgumentNullException>(() => _ctx.RegisterFunction("f", null!));
        Assert.Throws<PlanException>(() => _ctx.RegisterFunction("f", (int n) => Console.Write(n)));
        Assert.Throws<PlanException>(() => _ctx.RegisterFunction("f", async (int n) => await Task.Delay(n)));
        Assert.Throws<PlanException>(() => _ctx.RegisterFunction("f", (ref int n) => n));
        Assert.Throws<PlanException>(() => _ctx.RegisterFunction("f", (ReadOnlySpan<char> text) => text.Length));
        Assert.Throws<ArgumentOutOfRangeException>(() => _ctx.RegisterFunction("f", () => 1, new() { Concurrency = 0 }));
    }

    [Fact]
    public void PacksAreOptions()
    {
        using var packed = new SessionContext(new SessionOptions { SparkFunctions = true, JsonFunctions = true });
        using var frame = packed.Sql("""SELECT 1 WHERE crc32('ABC') = 2743272264 AND json_get_int('{"a": 2}', 'a') = 2""");
        Assert.Equal(1, frame.Count());
    }

    private List<string?> Column(string sql)
    {
        using var frame = _ctx.Sql($"SELECT arrow_cast(c, 'Utf8') FROM ({sql}) q(c)");
        return [.. frame.Collect().SelectMany(batch => (IReadOnlyList<string?>)batch.Column(0))];
    }
}
