// Serves queries from one shared context on loopback, and sends itself some requests.
using DataFusion;

var builder = WebApplication.CreateSlimBuilder();
builder.WebHost.UseUrls("http://127.0.0.1:0");
builder.Logging.SetMinimumLevel(LogLevel.Warning);
builder.Services.AddSingleton(_ =>
{
    var ctx = new SessionContext();
    ctx.RegisterTable("numbers", Enumerable.Range(1, 100).Select(value => new Number(value)).ToList());
    return ctx;
});

await using var app = builder.Build();
app.MapGet("/sum/{last:int}", async (int last, SessionContext ctx, CancellationToken aborted) =>
{
    using var sum = await ctx.SqlInterpolatedAsync($"SELECT sum(value) AS value FROM numbers WHERE value <= {last}", aborted);
    return (await sum.RowsAsync<Number>(aborted).SingleAsync(aborted)).Value;
});
await app.StartAsync();

using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(app.Urls.Single()) };
var answers = await Task.WhenAll(Enumerable.Range(1, 16).Select(last => client.GetStringAsync($"sum/{last}")));
Console.WriteLine($"answers: {string.Join(' ', answers)}");
await app.StopAsync();

internal sealed record Number(long Value);
