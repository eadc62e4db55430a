using static DataFusion.Expr;

namespace DataFusion.Tests.Frames;

public sealed class FrameTests : IDisposable
{
    private readonly SessionContext _ctx = Market();

    private DataFrame Trades => _ctx.Table("trades");

    public void Dispose() => _ctx.Dispose();

    [Fact]
    public async Task ParametersStayValues()
    {
        var (least, symbol) = (15, "' OR ''='");
        Assert.Equal([2, 3], Ids(_ctx.Sql("SELECT * FROM trades WHERE price > $1", [least])));
        Assert.Equal([1, 3], Ids(await _ctx.SqlAsync("SELECT * FROM trades WHERE symbol = $s", new Dictionary<string, object?> { ["s"] = "A" })));
        Assert.Equal([1], Ids(_ctx.SqlInterpolated($"SELECT * FROM trades WHERE symbol = {symbol} OR price < {least}")));
        Assert.Empty(Ids(await _ctx.SqlInterpolatedAsync($"SELECT * FROM trades WHERE symbol = {null}")));
    }

    [Fact]
    public void OperatorsMakeExpressions()
    {
        var price = Col("price");
        (Expr Condition, int[] Ids)[] cases =
        [
            (price == 20, [2]), (price != 20, [1, 3]), (price < 20, [1]), (price <= 20, [1, 2]), (price > 20, [3]), (price >= 20, [2, 3]),
            ((price > 10) & (Col("symbol") == "A"), [3]), ((price == 10) | !(price < 30), [1, 3]), ((50 - price) * 2 / 4 % 15 == -Lit(0), [2]),
            (price.Between(15, 25), [2]), (price.IsIn([10, 30]), [1, 3]), (Col("symbol").ILike("b"), [2]), (price.IsNull(), []),
            (Interpolated($"{price} + {Col("id")} = {33}"), [3]), (Call("abs", -price).Cast("varchar") == "10", [1]),
            (Case([(price > 10, "dear")], "cheap") == "cheap", [1]), (AnyOf([price == 10, price == 20]), [1, 2]),
        ];
        Assert.All(cases, item => Assert.Equal(item.Ids, Ids(Trades.Filter(item.Condition))));
    }

    [Fact]
    public async Task OperationsChain()
    {
        using var totals = await Trades
            .WithColumn("twice", "price * 2")
            .WithColumnRenamed("symbol", "name")
            .DropColumns("price")
            .Repartition(2)
            .Aggregate([Col("name")], [Sum(Col("twice")).Alias("total"), CountAll()])
            .Sort(Col("total").Desc())
            .Limit(1)
            .CacheAsync();
        _ctx.RegisterView("totals", totals);
        Assert.Equal([("A", 80, 2)], _ctx.Sql("SELECT * FROM totals").Rows<(string, int, int)>());
        Assert.Equal([10, 30, 60], Trades.Select(Sum(Col("price")).Over(orderBy: [Col("id")])).Rows<int>().Order());
        Assert.Equal(["B"], Trades.Select("symbol").Distinct().Sort("symbol").Skip(1).Rows<string>());
        Assert.Equal(7, Trades.Describe().Count());
    }

    [Theory]
    [InlineData(JoinType.Inner, 2, 4)]
    [InlineData(JoinType.Left, 3, 4)]
    [InlineData(JoinType.Right, 5, 4)]
    [InlineData(JoinType.Full, 6, 4)]
    [InlineData(JoinType.LeftSemi, 2, 3)]
    [InlineData(JoinType.RightSemi, 1, 1)]
    [InlineData(JoinType.LeftAnti, 1, 3)]
    [InlineData(JoinType.RightAnti, 3, 1)]
    [InlineData(JoinType.LeftMark, 3, 4)]
    [InlineData(JoinType.RightMark, 4, 2)]
    public void EveryJoinTypeReachesTheEngine(JoinType type, long rows, int columns)
    {
        using var names = _ctx.Sql("SELECT unnest(['A', 'X', 'Y', 'Z']) AS name");
        using var byKey = Trades.Join(names, type, ("symbol", "name"));
        using var byCondition = Trades.JoinOn(names, type, "symbol = name");
        Assert.Equal((rows, rows, columns), (byKey.Count(), byCondition.Count(), byKey.Schema.FieldsList.Count));
    }

    [Fact]
    public void SetOperationsKeepTheirSides()
    {
        using DataFrame all = Trades.SelectColumns("symbol"), some = all.Filter("symbol = 'B'");
        DataFrame[] results =
        [
            all.Union(some), all.UnionDistinct(some), all.UnionByName(some), all.UnionByNameDistinct(some),
            all.Intersect(all), all.IntersectDistinct(all), all.Except(some), all.ExceptDistinct(some), all.CrossJoin(some),
        ];
        Assert.Equal([4, 2, 4, 2, 3, 2, 2, 1, 3], results.Select(frame => frame.Count()));
    }

    [Fact]
    public async Task PlansRunInAnotherContext()
    {
        using var other = Market();
        using var frame = Trades.Filter("price > 10");
        Assert.Equal([2, 3], Ids(other.FromProto(frame.ToProto())));
        Assert.Equal([2, 3], Ids(await other.FromSubstraitAsync(await frame.ToSubstraitAsync())));
        Assert.Throws<PlanException>(() => other.FromSubstrait([1, 2, 3]));
    }

    private static List<int> Ids(DataFrame frame) => [.. frame.SelectColumns("id").Rows<int>().Order()];

    private static SessionContext Market()
    {
        var ctx = new SessionContext();
        ctx.RegisterTable("Trades", new Trade[] { new(1, "A", 10), new(2, "B", 20), new(3, "A", 30) });
        return ctx;
    }

    private sealed record Trade(int Id, string Symbol, long Price);
}
