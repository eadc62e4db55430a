using System.Runtime.InteropServices;

namespace DataFusion.Testing;

/// <summary>One row of a batch, seen through some of its columns, or all of them if <paramref name="View"/> is null.</summary>
internal readonly record struct Row(HeldBatch Batch, int Index, int[]? View = null)
{
    /// <summary>The same for rows with the same values, however they are laid out.</summary>
    public ulong Key
    {
        get
        {
            var key = 0UL;
            for (var column = 0; column < Width; column++)
            {
                key = Cells.Mix(key, Hash(column));
            }

            return key;
        }
    }

    private int Width => View?.Length ?? Batch.Columns.Length;

    public ulong Hash(int column) => Batch.Hash(View?[column] ?? column, Index);

    /// <summary>The rows of the first list that are left when each row of the second has cancelled one equal to it.</summary>
    public static List<Row> Subtract(IEnumerable<Row> rows, IEnumerable<Row> others)
    {
        var counts = new Dictionary<ulong, int>();
        foreach (var other in others)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(counts, other.Key, out _)++;
        }

        return [.. rows.Where(row => --CollectionsMarshal.GetValueRefOrAddDefault(counts, row.Key, out _) < 0)];
    }

    /// <summary>"1 row" or "3 rows".</summary>
    public static string Count(long rows) => rows == 1 ? "1 row" : $"{rows} rows";

    /// <summary>The first of some rows, to follow a sentence that counts them.</summary>
    public static string Example(IReadOnlyList<Row> rows) =>
        rows[0].Width == 0 ? "" : rows.Count == 1 ? $": {rows[0]}" : $", such as {rows[0]}";

    public override string ToString()
    {
        var (batch, index) = (Batch, Index);
        var cells = (View ?? Enumerable.Range(0, Width))
            .Select(column => $"{batch.Schema.FieldsList[column].Name} = {Cells.Text(batch.Columns[column], index)}");
        return $"({string.Join(", ", cells)})";
    }
}
