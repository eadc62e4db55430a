using DataFusion.FSharp;
using Writes = DataFusion.FSharp.FileWrites.DataFrame;

namespace DataFusion;

public sealed partial class DataFrame
{
    /// <summary>Runs the query into a Parquet file. If it fails, the previous files stay as they were.</summary>
    /// <param name="path">The file to replace, or a folder to add files to.</param>
    /// <param name="options">Partitions and the details of the format.</param>
    /// <returns>The number of rows.</returns>
    /// <exception cref="DataFusionIOException">A file cannot be written.</exception>
    public long WriteParquet(string path, ParquetWriteOptions? options = null) =>
        Writes.write(Describe(FileTargetModule.parquet(path), options), Core);

    /// <inheritdoc cref="WriteParquet"/>
    public Task<long> WriteParquetAsync(
        string path, ParquetWriteOptions? options = null, CancellationToken cancellationToken = default) =>
        Writes.writeAsync(Describe(FileTargetModule.parquet(path), options), cancellationToken, Core);

    /// <summary>Runs the query into a CSV file. If it fails, the previous files stay as they were.</summary>
    /// <param name="path">The file to replace, or a folder to add files to.</param>
    /// <param name="options">Partitions and the details of the format.</param>
    /// <returns>The number of rows.</returns>
    /// <exception cref="DataFusionIOException">A file cannot be written.</exception>
    public long WriteCsv(string path, CsvWriteOptions? options = null) =>
        Writes.write(Describe(FileTargetModule.csv(path), options), Core);

    /// <inheritdoc cref="WriteCsv"/>
    public Task<long> WriteCsvAsync(
        string path, CsvWriteOptions? options = null, CancellationToken cancellationToken = default) =>
        Writes.writeAsync(Describe(FileTargetModule.csv(path), options), cancellationToken, Core);

    /// <summary>Runs the query into a file of JSON lines. If it fails, the previous files stay as they were.</summary>
    /// <param name="path">The file to replace, or a folder to add files to.</param>
    /// <param name="options">Partitions and the details of the format.</param>
    /// <returns>The number of rows.</returns>
    /// <exception cref="DataFusionIOException">A file cannot be written.</exception>
    public long WriteJson(string path, JsonWriteOptions? options = null) =>
        Writes.write(Describe(FileTargetModule.json(path), options), Core);

    /// <inheritdoc cref="WriteJson"/>
    public Task<long> WriteJsonAsync(
        string path, JsonWriteOptions? options = null, CancellationToken cancellationToken = default) =>
        Writes.writeAsync(Describe(FileTargetModule.json(path), options), cancellationToken, Core);

    private static FileTarget Describe(FileTarget target, FileWriteOptions? options) => options?.Apply(target) ?? target;
}
