namespace DataFusion.FSharp

#nowarn "9"

open System
open System.Runtime.InteropServices
open System.Threading
open Microsoft.FSharp.NativeInterop
open Apache.Arrow
open Apache.Arrow.Types

/// Exports batches through the C Data Interface. Apache.Arrow's exporter would do, but its release
/// callback is unguarded, and it pins IPC memory so that a provider cannot dispose it.
module internal BatchExport =
    let private live: int64 ref = ref 0L

    /// How many exported batches the engine still holds.
    let liveCount () : int64 = Volatile.Read &live.contents

    /// The structs and buffers of one batch. The engine releases a batch as a whole.
    [<Sealed>]
    type private Export() =
        let blocks = ResizeArray<nativeint>()
        let leases = ResizeArray<BufferLease>()
        let mutable next = 0n
        let mutable room = 0

        member _.Allocate(bytes: int) : nativeint =
            if bytes > room then
                room <- max bytes 2048
                next <- IntPtr(NativeMemory.AllocZeroed(unativeint room))
                blocks.Add next

            room <- room - bytes
            next <- next + nativeint bytes
            next - nativeint bytes

        member this.Write(values: 'T[] when 'T: unmanaged) : nativeint =
            let start = this.Allocate((values.Length * sizeof<'T> + 7) &&& ~~~7)
            values |> Array.iteri (NativePtr.set (NativePtr.ofNativeInt<'T> start))
            start

        member _.Lease(buffer: ArrowBuffer) : nativeint =
            let lease = BufferLease.acquire buffer
            leases.Add lease
            lease.Address

        member _.Free() : unit =
            for lease in leases do
                Abi.guard (fun () -> BufferLease.release lease)

            for block in blocks do
                NativeMemory.Free(block.ToPointer())

    let private releaseCallback: Abi.ReleaseArray =
        Abi.ReleaseArray(fun address ->
            Abi.guard (fun () ->
                let pointer = NativePtr.ofNativeInt<Abi.ArrowArray> address
                let array = NativePtr.read pointer
                NativePtr.write pointer { array with ReleaseArray = 0n }

                if array.PrivateData <> 0n then
                    let handle = GCHandle.FromIntPtr array.PrivateData
                    let export = handle.Target :?> Export
                    handle.Free()
                    export.Free()
                    Interlocked.Decrement &live.contents |> ignore))

    let private release: nativeint =
        Marshal.GetFunctionPointerForDelegate releaseCallback

    /// Stands for an empty buffer. The offsets of an empty array are one zero.
    let private zeros: nativeint =
        let block = NativeMemory.AlignedAlloc(64un, 64un)
        NativeMemory.Clear(block, 64un)
        IntPtr block

    let private buffersOf (export: Export) (dataType: IArrowType) (data: ArrayData) : nativeint[] =
        let address (index: int) (buffer: ArrowBuffer) =
            if data.Length > 0 && not buffer.IsEmpty then
                export.Lease buffer
            elif index = 0 && dataType.TypeId <> ArrowTypeId.Union then
                0n
            else
                zeros

        match dataType.TypeId with
        | ArrowTypeId.Null
        | ArrowTypeId.RunEndEncoded -> [||]
        | ArrowTypeId.StringView
        | ArrowTypeId.BinaryView ->
            let buffers = if data.Length = 0 then data.Buffers[..1] else data.Buffers
            let sizes = buffers[2..] |> Array.map (fun buffer -> int64 buffer.Length)
            Array.append (Array.mapi address buffers) [| export.Write sizes |]
        | _ -> Array.mapi address data.Buffers

    let private node (export: Export) (length: int) (buffers: nativeint[]) (children: nativeint[]) : Abi.ArrowArray = {
        Length = int64 length
        NullCount = 0L
        Offset = 0L
        BufferCount = int64 buffers.Length
        ChildCount = int64 children.Length
        Buffers = export.Write buffers
        Children = export.Write children
        Dictionary = 0n
        ReleaseArray = release
        PrivateData = 0n
    }

    let rec private column (export: Export) (data: ArrayData) : nativeint =
        let dataType = ArrowTypes.storage data.DataType
        let nested = dataType :? NestedType && not (isNull data.Children)

        let children =
            if nested then
                Array.map (column export) data.Children
            else
                [||]

        export.Write [|
            {
                node export data.Length (buffersOf export dataType data) children with
                    NullCount = if dataType :? UnionType then 0L else int64 data.NullCount
                    Offset = if data.Length = 0 then 0L else int64 data.Offset
                    Dictionary =
                        if dataType :? DictionaryType then
                            column export data.Dictionary
                        else
                            0n
            }
        |]

    /// Exports a batch that BatchCheck has passed.
    let export (batch: RecordBatch) : Abi.ArrowArray =
        let export = Export()

        try
            let columns =
                Array.init batch.ColumnCount (fun index -> column export (batch.Column index).Data)

            let root = node export batch.Length [| 0n |] columns
            Interlocked.Increment &live.contents |> ignore

            {
                root with
                    PrivateData = GCHandle.ToIntPtr(GCHandle.Alloc export)
            }
        with _ ->
            export.Free()
            reraise ()
