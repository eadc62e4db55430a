namespace DataFusion.Testing;

/// <summary>Says how a scan's rows are wrong and, where they fit a common mistake, which.</summary>
internal static class Diagnosis
{
    public static Violation WrongRows(Plan plan, Row[] table, Row[] returned, List<Row> extra, List<Row> missing)
    {
        Row[] viewed = [.. table.Select(row => row with { View = plan.View })];
        var foreign = Row.Subtract(returned, viewed);
        var faults = new List<string>();
        if (foreign.Count > 0)
        {
            faults.Add($"returned {Row.Count(foreign.Count)} that the plain scan did not{Row.Example(foreign)}");
        }
        else if (extra.Count > 0)
        {
            faults.Add($"returned {Row.Count(extra.Count)} that the filter rejects{Row.Example(extra)}");
        }

        Filter[] filters = [.. plan.Exact, .. plan.Inexact];
        if (missing.Count > 0)
        {
            faults.Add($"dropped {Row.Count(missing.Count)}{(filters.Length > 0 ? " that the filter accepts" : "")}{Row.Example(missing)}");
        }

        var answers = plan.Exact.Select(filter => $"Exact to {filter}").Concat(plan.Inexact.Select(filter => $"Inexact to {filter}"));
        var scan = filters.Length > 0 ? $"It answered {string.Join(" and ", answers)}, but the scan" : "The scan";
        var hint = plan.Blame switch
        {
            ScanRule.IndependentScans => " Scans share a reader or other state, or the table changed.",
            ScanRule.Projection when SameCells(plan, returned, viewed) => " The columns are in the wrong order.",
            ScanRule.Limit when foreign.Count == 0 => " Rows within a limit must still pass the filters.",
            ScanRule.ExactFilter or ScanRule.InexactFilter when foreign.Count == 0 && filters is [var only] =>
                FilterHint(only, viewed, [.. extra, .. missing], ignored: returned.Length == table.Length),
            _ => "",
        };

        // Only an Exact filter can let a wrong row through, whatever else the request holds.
        var rule = plan.Blame == ScanRule.InexactFilter && foreign.Count == 0 && extra.Count > 0 ? ScanRule.ExactFilter : plan.Blame;
        return new Violation(rule, $"{scan} {string.Join(", and ", faults)}.{hint}");
    }

    /// <summary>Whether the rows hold the right values, in whatever columns.</summary>
    private static bool SameCells(Plan plan, Row[] returned, Row[] expected)
    {
        return Sorted(returned).SequenceEqual(Sorted(expected));

        IEnumerable<ulong> Sorted(Row[] rows) => rows.SelectMany(row => Enumerable.Range(0, plan.View.Length).Select(row.Hash)).Order();
    }

    private static string FilterHint(Filter filter, Row[] table, List<Row> wrong, bool ignored)
    {
        var keys = wrong.Select(row => row.Key).ToHashSet();
        var culprits = table.Where(row => keys.Contains(row.Key)).ToList();
        foreach (var name in Filters.Columns(filter))
        {
            if (culprits.All(row => Cell(row, name, Cells.Text) == "NULL"))
            {
                return $" Each wrong row has a null in '{name}': the filter is wrong on nulls.";
            }
        }

        return ignored ? " It returned every row: the filter is ignored."
            : filter switch
            {
                Filter.Compare(var column, not (Comparison.Eq or Comparison.NotEq), var value) => AtBounds(column, value),
                Filter.Between(var column, var low, var high) => AtBounds(column, low, high),
                _ => false,
            } ? " Each wrong row is at a bound: the filter is off by one."
            : "";

        bool AtBounds(string column, params object[] bounds)
        {
            var values = table.Select(row => Cell(row, column, Cells.Value)).OfType<object>().Order(ColumnSample.Order).ToList();
            var edges = new SortedSet<object>(ColumnSample.Order);
            foreach (var bound in bounds)
            {
                edges.Add(bound);
                edges.UnionWith(values.Where(value => ColumnSample.Order.Compare(value, bound) < 0).TakeLast(1));
                edges.UnionWith(values.Where(value => ColumnSample.Order.Compare(value, bound) > 0).Take(1));
            }

            return culprits.All(row => Cell(row, column, Cells.Value) is { } value && edges.Contains(value));
        }
    }

    private static T Cell<T>(Row row, string column, Func<Apache.Arrow.ArrayData, int, T> read) =>
        read(row.Batch.Columns[Filters.IndexOf(row.Batch.Schema, column)], row.Index);
}
