using System.Collections.Concurrent;

using DataFusion.Testing;

namespace DataFusion.Tests.Checker;

/// <summary>Shrinking, replay and options.</summary>
public sealed class ReportTests
{
    [Fact]
    public async Task ShrinksToWhatTheFaultNeeds()
    {
        // Only a random query, with all else that it has, meets an OR under a limit.
        var table = new SampleTable
        {
            OnScan = request => Assert.False(request.Limit >= 3 && request.Filters.Any(filter => filter is Filter.Or), "planted"),
        };
        const string Atom = @"""\w+""[^""()]*";
        for (var seed = 1; seed <= 5; seed++)
        {
            var error = await Assert.ThrowsAsync<ScanContractException>(() => ScanContract.CheckAsync(table, new() { Seed = seed }));
            Assert.Matches($@"^SELECT \* FROM t WHERE \({Atom} OR {Atom}\) LIMIT 3$", error.Query);
            Assert.DoesNotContain("batch size", error.Message, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task ShrinksAProjectionToTwoColumns()
    {
        var error = await Contract.BreaksAsync(ScanRule.Projection, "", new SampleTable { Fault = Fault.ColumnsInTableOrder });
        Assert.Equal("""SELECT "score", "id" FROM t""", error.Query);
    }

    [Fact]
    public async Task TheSmallestQueryShowsTheFaultInTheEngine()
    {
        var error = await Contract.BreaksAsync(ScanRule.ExactFilter, "", new SampleTable { Fault = Fault.OffByOne });
        Assert.Equal("""SELECT * FROM t WHERE "id" > 12""", error.Query);

        using var context = new SessionContext();
        context.RegisterTable("t", new SampleTable { Fault = Fault.OffByOne });
        using var frame = context.Sql(error.Query);
        Assert.Equal(11 + 1, frame.Count());
    }

    [Fact]
    public async Task TheSeedOfAFailureReplaysIt()
    {
        var table = new SampleTable { Fault = Fault.SecondFilterIgnored };
        var first = await Assert.ThrowsAsync<ScanContractException>(() => ScanContract.CheckAsync(table, new() { Cases = 1000 }));
        Assert.Contains($"Seed = {first.Seed}", first.Message, StringComparison.Ordinal);

        var again = Assert.Throws<ScanContractException>(() => ScanContract.Check(table, new() { Cases = 1000, Seed = first.Seed }));
        Assert.Equal(first.Message, again.Message);
    }

    [Fact]
    public async Task TheSeedDecidesTheRequests()
    {
        Assert.Equal(await RequestsAsync(5), await RequestsAsync(5));
        Assert.NotEqual(await RequestsAsync(5), await RequestsAsync(6));

        static async Task<string[]> RequestsAsync(int seed)
        {
            var seen = new ConcurrentBag<string>();
            var table = new SampleTable(SampleColumns.Id) { OnScan = request => seen.Add($"{string.Join(", ", request.Filters)} {request.Limit}") };
            await ScanContract.CheckAsync(table, new() { Seed = seed, Cases = 20 });
            return [.. seen.Distinct().Order(StringComparer.Ordinal)];
        }
    }

    [Fact]
    public void RefusesBadArguments()
    {
        var table = new SampleTable();
        Assert.Throws<ArgumentNullException>("provider", () => ScanContract.Check((ITableProvider)null!));
        Assert.Throws<ArgumentNullException>("provider", () => ScanContract.Check((FSharp.TableProvider)null!));
        Assert.Throws<ArgumentOutOfRangeException>("Cases", () => ScanContract.Check(table, new() { Cases = 0 }));
        Assert.Throws<ArgumentOutOfRangeException>("MaxRows", () => ScanContract.Check(table, new() { MaxRows = -1 }));
        Assert.Throws<ArgumentOutOfRangeException>("Timeout", () => ScanContract.Check(table, new() { Timeout = TimeSpan.Zero }));
        Assert.Throws<PlanException>(() => ScanContract.Check(new SampleTable { Ordering = [SortKey.Asc("absent")] }));
    }
}
