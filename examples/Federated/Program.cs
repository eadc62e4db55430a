// One query over a SQLite table, a Parquet file and a list of objects, read back with Dapper.
using Dapper;

using DataFusion;
using DataFusion.Data;
using DataFusion.Databases;

using Microsoft.Data.Sqlite;

var folder = Directory.CreateTempSubdirectory("federated");
try
{
    using var shop = SqliteFactory.Instance.CreateDataSource($"Data Source={Path.Combine(folder.FullName, "shop.db")};Pooling=False");
    using (var setup = shop.OpenConnection())
    {
        setup.Execute("CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INTEGER, product INTEGER, quantity INTEGER) STRICT");
    }

    using var ctx = new SessionContext();
    ctx.RegisterTable("orders", new DbTableProvider(shop, SqlDialect.Sqlite, "orders"));
    ctx.Execute("INSERT INTO orders SELECT value, value % 997, value % 3, value % 5 + 1 FROM generate_series(1, 20000)");

    var products = Path.Combine(folder.FullName, "products.parquet");
    using (var catalogue = ctx.Sql("SELECT * FROM (VALUES (0, 'tea', 4.5), (1, 'coffee', 7.0), (2, 'cocoa', 5.25)) t(id, name, price)"))
    {
        catalogue.WriteParquet(products);
    }

    ctx.RegisterParquet("products", products);
    ctx.RegisterTable("customers", new List<Customer> { new(7, "Harbour Cafe"), new(42, "Station Kiosk") });

    // SQLite is asked only for the large orders of these two customers.
    const string Sql = """
        SELECT c.name AS customer, p.name AS product, sum(o.quantity * p.price) AS total
        FROM customers c
        JOIN orders o ON o.customer = c.id
        JOIN products p ON p.id = o.product
        WHERE o.quantity >= @least
        GROUP BY 1, 2
        ORDER BY 1, 2
        """;
    using var connection = new DataFusionConnection(ctx);
    foreach (var sale in connection.Query<Sale>(Sql, new { least = 3 }))
    {
        Console.WriteLine($"{sale.Customer,-15}{sale.Product,-8}{sale.Total,8:F2}");
    }
}
finally
{
    folder.Delete(recursive: true);
}

internal sealed record Customer(long Id, string Name);

internal sealed record Sale(string Customer, string Product, double Total);
