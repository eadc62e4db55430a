// Counts the files under a folder by kind: a provider streams them, and SQL joins them with kinds.csv.
// From a clone, after dotnet fsi build.fsx build: dotnet run --project examples/FileKinds [folder]
using System.Runtime.InteropServices;

using Apache.Arrow;
using Apache.Arrow.Types;

using DataFusion;

var folder = new DirectoryInfo(args is [var given] ? given : Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
if (!folder.Exists)
{
    Console.Error.WriteLine($"There is no folder {folder.FullName}.");
    return 1;
}

// Hidden files count. Symbolic links are neither counted nor followed, and unreadable folders are passed over.
var everyFile = new EnumerationOptions
{
    RecurseSubdirectories = true,
    IgnoreInaccessible = true,
    AttributesToSkip = FileAttributes.ReparsePoint,
};

var schema = new Schema([new Field("extension", StringType.Default, false), new Field("size", Int64Type.Default, false)], null);

RecordBatch ToBatch(FileInfo[] files)
{
    var extensions = new StringArray.Builder().AppendRange(files.Select(file => file.Extension));
    var sizes = new Int64Array.Builder().AppendRange(files.Select(file => file.Length));
    return new RecordBatch(schema, [extensions.Build(), sizes.Build()], files.Length);
}

IEnumerable<RecordBatch> Scan() => folder.EnumerateFiles("*", everyFile).Where(file => file.Exists).Chunk(1024).Select(ToBatch);

using var ctx = new SessionContext();
ctx.RegisterTable("files", new SimpleTableProvider(schema, Scan));
ctx.RegisterCsv("kinds", Path.Combine(AppContext.BaseDirectory, "kinds.csv"));

using var totals = ctx.Sql("""
    WITH classified AS (
        SELECT coalesce(kind, 'other') AS label, size
        FROM files LEFT JOIN kinds ON lower(files.extension) = kinds.extension)
    SELECT coalesce(label, 'total') AS kind, count(*) AS files, coalesce(sum(size), 0) AS bytes
    FROM classified
    GROUP BY ROLLUP (label)
    ORDER BY label IS NULL, bytes DESC, kind
    """);

Console.WriteLine($"Files under {folder.FullName}");
totals.Show();
return 0;
