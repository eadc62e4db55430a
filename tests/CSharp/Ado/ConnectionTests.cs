using System.Data;
using System.Data.Common;

using Dapper;

using DataFusion.Data;

namespace DataFusion.Tests.Ado;

public sealed class ConnectionTests
{
    private const string Slow = "SELECT max(value % 7) FROM generate_series(1, 9000000000000)";

    [Fact]
    public void AConnectionDisposesOnlyAContextOfItsOwn()
    {
        using var shared = new SessionContext();
        var (wrapping, owning) = (new DataFusionConnection(shared), new DataFusionConnection());
        var own = owning.Context;
        wrapping.Execute("CREATE TABLE t AS VALUES (1)");
        owning.Execute("CREATE TABLE t AS VALUES (2)");
        Assert.Equal(2, owning.ExecuteScalar<int>("SELECT * FROM t"));
        wrapping.Dispose();
        owning.Dispose();
        Assert.True(shared.TableExists("t"));
        Assert.Throws<ObjectDisposedException>(() => own.TableExists("t"));
        Assert.Throws<ObjectDisposedException>(wrapping.Open);
    }

    [Fact]
    public void TheFactoryAndItsConnectionStringSetUpAContext()
    {
        DbProviderFactories.RegisterFactory("DataFusion", typeof(DataFusionFactory));
        var factory = DbProviderFactories.GetFactory("DataFusion");
        using var connection = factory.CreateConnection()!;
        var states = new List<ConnectionState>();
        connection.StateChange += (_, change) => states.Add(change.CurrentState);
        connection.ConnectionString = "read only=True;Batch Size=100;Command Timeout=7;datafusion.execution.time_zone=+01:00";
        connection.Open();
        var context = ((DataFusionConnection)connection).Context;
        Assert.Equal(("100", "+01:00"), (context.GetOption("datafusion.execution.batch_size"), context.GetOption("datafusion.execution.time_zone")));
        Assert.Contains("read-only", Assert.ThrowsAny<DbException>(() => connection.Execute("CREATE TABLE t (x INT)")).Message);
        Assert.Equal((7, "datafusion"), (connection.CreateCommand().CommandTimeout, connection.Database));
        Assert.True(Version.Parse(connection.ServerVersion).Major >= 55);
        Assert.Same(factory, DbProviderFactories.GetFactory(connection));
        Assert.Throws<InvalidOperationException>(() => connection.ConnectionString = "Batch Size=5");
        connection.Close();
        Assert.Equal([ConnectionState.Open, ConnectionState.Closed], states);
    }

    [Theory]
    [InlineData("Server=here", "'server'")]
    [InlineData("Batch Size=many", "'Batch Size'")]
    [InlineData("Command Timeout=-1", "'Command Timeout'")]
    [InlineData("Read Only=perhaps", "'Read Only'")]
    public void ABadConnectionStringNamesItsKey(string text, string key) =>
        Assert.Contains(key, Assert.Throws<ArgumentException>(() => new DataFusionConnection(text)).Message);

    [Fact]
    public async Task ConnectionsOfADataSourceShareItsTables()
    {
        await using var source = DataFusionFactory.Instance.CreateDataSource("Target Partitions=2");
        await using (var create = source.CreateCommand("CREATE TABLE t AS SELECT * FROM generate_series(1, 100)"))
        {
            await create.ExecuteNonQueryAsync();
        }

        var counts = await Task.WhenAll(Enumerable.Range(1, 16).Select(most => Task.Run(async () =>
        {
            await using var connection = await source.OpenConnectionAsync();
            return await connection.ExecuteScalarAsync<int>("SELECT count(*) FROM t WHERE value <= @most", new { most });
        })));
        Assert.Equal(Enumerable.Range(1, 16), counts);
    }

    [Fact]
    public void WhatIsUnsupportedOrUnreadySaysSo()
    {
        using var connection = new DataFusionConnection();
        using var command = new DataFusionCommand("SELECT 1");
        Assert.Contains("no connection", Assert.Throws<InvalidOperationException>(command.ExecuteScalar).Message);
        command.Connection = connection;
        Assert.Contains("not open", Assert.Throws<InvalidOperationException>(command.ExecuteScalar).Message);
        connection.Open();
        Assert.Contains("does not support transactions", Assert.Throws<NotSupportedException>(() => connection.BeginTransaction()).Message);
        Assert.Throws<NotSupportedException>(() => command.CommandType = CommandType.StoredProcedure);
        Assert.Throws<NotSupportedException>(() => command.CreateParameter().Direction = ParameterDirection.Output);
    }

    [Fact]
    public void ParametersBindByNameOrPosition()
    {
        using var connection = Open();
        using var command = new DataFusionCommand("SELECT $1 - $2", connection);
        command.Parameters.AddWithValue(5L);
        command.Parameters.AddWithValue(3L);
        Assert.Equal(2L, command.ExecuteScalar());

        command.CommandText = "SELECT @day";
        command.Parameters.AddWithValue("@day", new DateTime(2024, 2, 29, 12, 0, 0)).DbType = DbType.Date;
        Assert.Equal(new DateOnly(2024, 2, 29), command.ExecuteScalar());
        command.Parameters["DAY"].Value = DBNull.Value;
        Assert.Same(DBNull.Value, command.ExecuteScalar());
        command.Parameters.AddWithValue("$day", 1);
        Assert.Contains("more than one", Assert.Throws<InvalidOperationException>(command.ExecuteScalar).Message);
    }

    [Fact]
    public void TheTimeoutStopsASlowQueryButNotASlowReader()
    {
        using var connection = Open();
        using var patient = new DataFusionCommand("SELECT * FROM generate_series(1, 100000)", connection) { CommandTimeout = 1 };
        using var reader = patient.ExecuteReader();
        using var command = new DataFusionCommand(Slow, connection) { CommandTimeout = 1 };
        Assert.IsType<TimeoutException>(Assert.Throws<ExecutionException>(command.ExecuteScalar).InnerException);
        Assert.Equal(100_000, reader.Cast<IDataRecord>().Count());
    }

    [Fact]
    public async Task CancelAndTokensStopAQueryAndLeaveTheCommandUsable()
    {
        using var connection = Open();
        using var command = new DataFusionCommand(Slow, connection);
        command.Cancel();
        await using (new Timer(_ => command.Cancel(), null, 50, 50))
        {
            Assert.ThrowsAny<OperationCanceledException>(() => command.ExecuteNonQuery());
        }

        using var cancellation = new CancellationTokenSource(50);
        var error = await Assert.ThrowsAnyAsync<OperationCanceledException>(() => command.ExecuteScalarAsync(cancellation.Token));
        Assert.Equal(cancellation.Token, error.CancellationToken);

        command.CommandText = "SELECT * FROM generate_series(1, 9000000000000)";
        using var reader = command.ExecuteReader();
        Assert.True(reader.Read());
        command.Cancel();
        Assert.ThrowsAny<OperationCanceledException>(() => reader.Read());
    }

    internal static DataFusionConnection Open()
    {
        var connection = new DataFusionConnection();
        connection.Open();
        return connection;
    }
}
