using System.Data.Common;
using System.Globalization;

namespace DataFusion.Data;

/// <summary>What a connection string says.</summary>
internal sealed class ConnectionSettings
{
    public const int DefaultTimeout = 30;

    private const string TimeoutKey = "Command Timeout";
    private const string EnginePrefix = "datafusion.";

    private static readonly string[] Keys = [TimeoutKey, "Read Only", "Memory Limit", "Target Partitions", "Batch Size"];

    /// <exception cref="ArgumentException">A key is unknown or has a bad value.</exception>
    public ConnectionSettings(string connectionString)
    {
        var given = new DbConnectionStringBuilder { ConnectionString = connectionString };
        Text = connectionString;
        CommandTimeout = (int?)Number(TimeoutKey, int.MaxValue) ?? DefaultTimeout;
        ConfiguresContext = given.Count > (given.ContainsKey(TimeoutKey) ? 1 : 0);
        Options = new SessionOptions
        {
            ReadOnly = Flag("Read Only"),
            MemoryLimit = Number("Memory Limit", long.MaxValue),
            TargetPartitions = (int?)Number("Target Partitions", int.MaxValue),
            BatchSize = (int?)Number("Batch Size", int.MaxValue),
        };

        foreach (var key in given.Keys.Cast<string>().Except(Keys, StringComparer.OrdinalIgnoreCase))
        {
            Options.Settings[key] = key.StartsWith(EnginePrefix, StringComparison.Ordinal)
                ? (string)given[key]
                : throw new ArgumentException(
                    $"The connection string has the unknown key '{key}'. The keys are {string.Join(", ", Keys)} and those that start with '{EnginePrefix}'.");
        }

        long? Number(string key, long most) =>
            !given.TryGetValue(key, out var text) ? null
            : long.TryParse((string)text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number <= most ? number
            : throw new ArgumentException($"'{key}' in the connection string is '{text}', not a whole number from 0 to {most}.");

        bool Flag(string key) =>
            given.TryGetValue(key, out var text)
            && (bool.TryParse((string)text, out var flag) ? flag : throw new ArgumentException($"'{key}' in the connection string is '{text}', not true or false."));
    }

    public static ConnectionSettings Default { get; } = new("");

    public string Text { get; }

    public int CommandTimeout { get; }

    /// <summary>Whether it has a key that only a new context can honour.</summary>
    public bool ConfiguresContext { get; }

    public SessionOptions Options { get; }
}
