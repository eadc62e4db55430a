namespace DataFusion.Testing;

/// <summary>
/// Checks that the partitions add up to the table. The plain scan is itself made of them, so this needs a second
/// witness: a scan of the table as one partition, the count that the caller expects, or the provider's exact count.
/// </summary>
internal static class PartitionCheck
{
    public static async Task RunAsync(Subject subject, Plan plain, RowSet table)
    {
        var (declared, expected) = (subject.ExactRowCount(), subject.Options.ExpectedRowCount);
        var confirmed = subject.Partitions == 1 || expected == table.Count || await MatchesWholeAsync(subject, plain, table);
        if (!confirmed && (expected ?? declared ?? 0) < table.Count)
        {
            CheckRepeats(table, hasCount: (expected ?? declared) is not null);
        }

        var returned = $"{(subject.Partitions == 1 ? "the scan returns" : "the partitions return")} {Row.Count(table.Count)}";
        if (expected is { } known && known != table.Count)
        {
            var rule = known > table.Count ? ScanRule.CompletePartitions : ScanRule.DisjointPartitions;
            throw new Violation(rule, $"ExpectedRowCount is {known}, but {returned}.");
        }

        if (declared is { } count && count != table.Count)
        {
            var mayLack = !confirmed && count > table.Count;
            var empty = table.Partitions.TakeWhile(rows => rows.Any()).Count();
            throw mayLack && empty < subject.Partitions
                ? new Violation(ScanRule.CompletePartitions, $"The exact row count is {count}, but {returned}; partition {empty} has none.")
                : new Violation(
                    ScanRule.RowCount,
                    $"The exact row count is {count}, but {returned}."
                    + (mayLack ? " If the count is right, the partitions miss rows." : ""));
        }
    }

    /// <summary>
    /// A provider that divides its rows by the request's partition count returns them all as partition 0 of 1. One with
    /// fixed partitions returns its first, or refuses, and then this proves nothing.
    /// </summary>
    private static async Task<bool> MatchesWholeAsync(Subject subject, Plan plain, RowSet table)
    {
        using var whole = new RowSet(1);
        try
        {
            await subject.ReadAsync(plain, 0, 1, whole);
        }
        catch (Violation)
        {
            return false;
        }

        var keys = whole.Rows.Select(row => row.Key).ToHashSet();
        if (Row.Subtract(whole.Rows, table.Partitions.First()).Count == 0 || !table.Rows.All(row => keys.Contains(row.Key)))
        {
            return false;
        }

        if (Row.Subtract(table.Rows, whole.Rows) is [_, ..] repeated)
        {
            throw Overlap(table, repeated, "");
        }

        if (Row.Subtract(whole.Rows, table.Rows) is [_, ..] missing)
        {
            throw new Violation(
                ScanRule.CompletePartitions,
                $"The partitions miss {Row.Count(missing.Count)} of the table read as one partition{Row.Example(missing)}.");
        }

        return true;
    }

    /// <summary>
    /// Equal rows in two partitions are an overlap if a count says that there are too many rows, if no partition has
    /// equal rows within it, or if all partitions are the same.
    /// </summary>
    private static void CheckRepeats(RowSet table, bool hasCount)
    {
        var distinct = table.Partitions.Select(rows => rows.DistinctBy(row => row.Key).ToList()).ToList();
        var repeated = Row.Subtract(distinct.SelectMany(rows => rows), table.Rows.DistinctBy(row => row.Key));
        var first = table.Partitions.First().Select(row => row.Key);
        var suspect = hasCount
            || distinct.Sum(rows => rows.Count) == table.Count
            || table.Partitions.All(rows => rows.Select(row => row.Key).SequenceEqual(first));
        if (repeated.Count > 0 && suspect)
        {
            throw Overlap(table, repeated, hasCount ? "" : " If the table does hold equal rows, set ExpectedRowCount.");
        }
    }

    private static Violation Overlap(RowSet table, List<Row> repeated, string advice)
    {
        var key = repeated[0].Key;
        var holders = table.Partitions
            .SelectMany((rows, partition) => rows.Where(row => row.Key == key).Take(1).Select(_ => partition));
        return new Violation(
            ScanRule.DisjointPartitions,
            $"The partitions overlap in {Row.Count(repeated.Count)}{Row.Example(repeated)}, "
            + $"in partitions {string.Join(" and ", holders)}.{advice}");
    }
}
