using System.Globalization;
using System.Text.RegularExpressions;

namespace DataFusion.Bench;

/// <summary>The 22 queries and their official answers, from the files that the Rust peer writes.</summary>
internal static partial class TpchQueries
{
    /// <summary>The specification's validation parameters, for which the answers are given.</summary>
    private static readonly string[] Parameters =
    [
        "90", "15|BRASS|EUROPE", "BUILDING|1995-03-15", "1993-07-01", "ASIA|1994-01-01", "1994-01-01|0.06|24", "FRANCE|GERMANY",
        "BRAZIL|AMERICA|ECONOMY ANODIZED STEEL", "green", "1993-10-01", "GERMANY|0.0001", "MAIL|SHIP|1994-01-01", "special|requests",
        "1995-09-01", "1996-01-01", "Brand#45|MEDIUM POLISHED|49|14|23|45|19|3|36|9", "Brand#23|MED BOX", "300",
        "Brand#12|Brand#23|Brand#34|1|10|20", "forest|1994-01-01|CANADA", "SAUDI ARABIA", "13|31|23|29|30|18|17",
    ];

    private static readonly Dictionary<int, int> Limits = new() { [2] = 100, [3] = 10, [10] = 20, [18] = 100, [21] = 100 };

    public static string Sql(string folder, int number)
    {
        var values = Parameters[number - 1].Split('|');
        var template = File.ReadAllText(Path.Combine(folder, $"{number}.sql")).Replace("day (3)", "day").Replace(":s", "");
        var statements = Placeholder()
            .Replace(template, found => values[int.Parse(found.ValueSpan[1..], CultureInfo.InvariantCulture) - 1])
            .Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

        // Query 15 makes a view, which the specification allows to be a common table expression.
        var sql = statements is [var view, var query, _] ? $"{View().Replace(view, "with $1 as (")}) {query}" : statements[0];
        return Limits.TryGetValue(number, out var limit) ? $"{sql} limit {limit}" : sql;
    }

    /// <summary>The first way in which the rows differ from the official answer, or null.</summary>
    public static string? Difference(string folder, int number, List<object?[]> rows)
    {
        var answer = File.ReadLines(Path.Combine(folder, $"{number}.answer")).Where(line => line.Trim().Length > 0).Skip(1).ToList();
        if (answer.Count != rows.Count)
        {
            return $"{rows.Count} rows instead of {answer.Count}";
        }

        // The crate's copy of this answer lacks the last two digits of each key.
        var comparable = number == 11 ? rows.Select(row => new[] { (long)row[0]! / 100, row[1] }) : rows;

        // The answers are rounded to two places. That of query 17 is three cents below the exact result.
        var tolerance = number == 17 ? 0.04m : 0.005m;
        return answer.Zip(comparable)
            .Where(pair => pair.First.Split('|', StringSplitOptions.TrimEntries) is var cells
                && (cells.Length != pair.Second.Length || !cells.Zip(pair.Second, (cell, found) => Matches(cell, found, tolerance)).All(same => same)))
            .Select(pair => $"'{string.Join('|', pair.Second)}' instead of '{pair.First}'")
            .FirstOrDefault();
    }

    private static bool Matches(string expected, object? found, decimal tolerance) => found switch
    {
        string text => text.Trim() == expected,
        System.Numerics.BigInteger whole => Matches(expected, (decimal)whole, tolerance),
        DateOnly date => date.ToString("O", CultureInfo.InvariantCulture) == expected,
        _ => Math.Abs(Convert.ToDecimal(found, CultureInfo.InvariantCulture) - decimal.Parse(expected, CultureInfo.InvariantCulture)) <= tolerance,
    };

    [GeneratedRegex(@":\d+")]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"create view (.*?\)) as")]
    private static partial Regex View();
}
