using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

using Dapper;

using Npgsql;

namespace DataFusion.Tests.Ado;

/// <summary>A PostgreSQL server in a temporary folder, on loopback. It starts when a test first needs it.</summary>
public sealed class PostgreSqlServer : IDisposable
{
    private static readonly string? Programs = FindPrograms();

    private readonly Lazy<string> _connectionString;
    private string? _folder;
    private int _schemas;

    public PostgreSqlServer() => _connectionString = new(Start);

    /// <summary>The server refuses to run as root.</summary>
    private static bool IsRoot => !OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess;

    private string Data => Path.Combine(_folder!, "data");

    /// <summary>A connection string whose default schema is new and empty. Without a server it skips the test.</summary>
    public string NewSchema()
    {
        if (Programs is null)
        {
            Assert.False(OperatingSystem.IsLinux() && Environment.GetEnvironmentVariable("CI") is not null, "CI has to install PostgreSQL.");
            Assert.Skip("PostgreSQL is not installed.");
        }

        var name = $"test{Interlocked.Increment(ref _schemas)}";
        using var connection = new NpgsqlConnection(_connectionString.Value);
        connection.Execute($"CREATE SCHEMA {name}");
        return $"{_connectionString.Value};Search Path={name};Application Name={name}";
    }

    public void Dispose()
    {
        if (_folder is not null)
        {
            if (File.Exists(Path.Combine(Data, "postmaster.pid")))
            {
                AsServer("pg_ctl", "stop", "-D", Data, "-m", "immediate");
            }

            Directory.Delete(_folder, recursive: true);
        }
    }

    private static string? FindPrograms()
    {
        const string Debian = "/usr/lib/postgresql";
        var versions = Directory.Exists(Debian) ? Directory.GetDirectories(Debian).OrderDescending().Select(version => Path.Combine(version, "bin")) : [];
        return versions
            .Concat((Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator))
            .FirstOrDefault(folder => File.Exists(Path.Combine(folder, "postgres")));
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private string Start()
    {
        _folder = Directory.CreateTempSubdirectory("datafusion-postgresql").FullName;
        var (port, password, passwordFile) = (FreePort(), Guid.NewGuid().ToString("N"), Path.Combine(_folder, "password"));
        File.WriteAllText(passwordFile, password);
        if (IsRoot)
        {
            Run("chown", "-R", "nobody", _folder);
        }

        AsServer("initdb", "-D", Data, "-U", "tester", "--pwfile", passwordFile, "-A", "password", "-E", "UTF8", "--locale=C", "--no-sync");
        File.AppendAllLines(
            Path.Combine(Data, "postgresql.conf"),
            ["listen_addresses = '127.0.0.1'", $"port = {port}", "unix_socket_directories = ''", "fsync = off", "jit = off"]);
        AsServer("pg_ctl", "start", "-D", Data, "-w", "-l", Path.Combine(_folder, "log"));
        return $"Host=127.0.0.1;Port={port};Username=tester;Password={password};Database=postgres;SSL Mode=Disable;GSS Encryption Mode=Disable";
    }

    private void AsServer(string program, params string[] arguments) =>
        Run([.. IsRoot ? ["runuser", "-u", "nobody", "--"] : Array.Empty<string>(), Path.Combine(Programs!, program), .. arguments]);

    private void Run(params string[] command)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = _folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, $"{string.Join(' ', command)} failed: {output}{errors.Result}");
    }
}

[CollectionDefinition(nameof(PostgreSqlServer))]
public sealed class SharedPostgreSqlServer : ICollectionFixture<PostgreSqlServer>;
