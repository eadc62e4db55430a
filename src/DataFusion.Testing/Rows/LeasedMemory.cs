using System.Buffers;

using Apache.Arrow;

namespace DataFusion.Testing;

/// <summary>
/// A provider's buffer, held as the engine holds it: in place, whatever the provider disposes. The lease ends when
/// this has been disposed and the engine has unpinned it.
/// </summary>
internal sealed unsafe class LeasedMemory(ArrowBuffer buffer) : MemoryManager<byte>
{
    private readonly int _length = buffer.Length;
    private readonly FSharp.BufferLease _lease = FSharp.BufferLeaseModule.acquire(buffer);
    private int _references = 1;

    public override Span<byte> GetSpan() => new((void*)_lease.Address, _length);

    public override MemoryHandle Pin(int elementIndex = 0)
    {
        // A cancelled query may still be exporting a batch when the check ends.
        int seen;
        do
        {
            seen = Volatile.Read(ref _references);
            ObjectDisposedException.ThrowIf(seen == 0, this);
        }
        while (Interlocked.CompareExchange(ref _references, seen + 1, seen) != seen);

        return new MemoryHandle((byte*)_lease.Address + elementIndex, pinnable: this);
    }

    public override void Unpin()
    {
        if (Interlocked.Decrement(ref _references) == 0)
        {
            FSharp.BufferLeaseModule.release(_lease);
        }
    }

    protected override void Dispose(bool disposing) => Unpin();
}
