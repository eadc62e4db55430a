// Checks a DataTable's provider, joins it with objects through a .NET function, and reads the result through ADO.NET.
using System.Data;

using DataFusion;
using DataFusion.Data;
using DataFusion.Databases;
using DataFusion.Testing;

using var stock = new DataTable { Columns = { { "Item", typeof(string) }, { "Boxes", typeof(int) } } };
stock.Rows.Add("tea", 3);
stock.Rows.Add("coffee", 2);
var provider = new DataTableProvider(stock);
ScanContract.Check(provider);

using var ctx = new SessionContext();
ctx.RegisterTable("stock", provider);
ctx.RegisterTable("prices", new List<Price> { new("tea", 5), new("coffee", 3) });
ctx.RegisterFunction("twice", (long value) => 2 * value);

using var connection = new DataFusionConnection(ctx);
connection.Open();
using var command = connection.CreateCommand();
command.CommandText = "SELECT twice(sum(boxes * amount)) FROM stock JOIN prices USING (item)";
Console.WriteLine($"{command.ExecuteScalar()} on .NET {Environment.Version.Major}");

internal sealed record Price(string Item, long Amount);
