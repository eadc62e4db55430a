using System.IO.Compression;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Xml.Linq;

namespace DataFusion.Tests.Packages;

/// <summary>Reads a .nupkg.</summary>
internal sealed class PackageFile(string feed, string name) : IDisposable
{
    /// <summary>Kinds of custom debug information in a portable PDB.</summary>
    public static readonly Guid SourceLink = new("CC110556-A091-4D38-9FEC-25AB9A351A6A"), EmbeddedSource = new("0E8A571B-6926-466E-B4AD-8AB04611F5FE");

    private readonly ZipArchive _zip = ZipFile.OpenRead(Checkout.PackageFile(feed, name));

    public IEnumerable<string> Entries => _zip.Entries.Select(entry => entry.FullName);

    public MemoryStream Read(string entry)
    {
        Assert.Contains(entry, Entries);
        var content = new MemoryStream();
        using var packed = _zip.GetEntry(entry)!.Open();
        packed.CopyTo(content);
        content.Position = 0;
        return content;
    }

    public IEnumerable<XElement> Manifest(string element) =>
        XDocument.Load(Read($"{name}.nuspec")).Descendants().Where(found => found.Name.LocalName == element);

    /// <summary>The records of one kind in the symbols that the assembly has inside it.</summary>
    public List<byte[]> DebugRecords(Guid kind)
    {
        using var assembly = new PEReader(Read($"lib/net8.0/{name}.dll"));
        var embedded = Assert.Single(assembly.ReadDebugDirectory(), entry => entry.Type == DebugDirectoryEntryType.EmbeddedPortablePdb);
        using var provider = assembly.ReadEmbeddedPortablePdbDebugDirectoryData(embedded);
        var symbols = provider.GetMetadataReader();
        return [.. symbols.CustomDebugInformation
            .Select(symbols.GetCustomDebugInformation)
            .Where(record => symbols.GetGuid(record.Kind) == kind)
            .Select(record => symbols.GetBlobBytes(record.Value))];
    }

    public void Dispose() => _zip.Dispose();
}
