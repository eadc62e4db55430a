namespace DataFusion.FSharp

open System
open System.IO
open System.Reflection
open System.Runtime.InteropServices

/// Finds the native library and checks its version.
module internal Loader =
    [<Literal>]
    let PathVariable = "DATAFUSION_NATIVE_LIBRARY"

    let private platform () : string * string =
        let processor = RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()

        if OperatingSystem.IsWindows() then
            $"win-{processor}", $"{Abi.Library}.dll"
        elif OperatingSystem.IsMacOS() then
            $"osx-{processor}", $"lib{Abi.Library}.dylib"
        elif RuntimeInformation.RuntimeIdentifier.Contains "musl" then
            $"linux-musl-{processor}", $"lib{Abi.Library}.so"
        else
            $"linux-{processor}", $"lib{Abi.Library}.so"

    let private load (assembly: Assembly) : nativeint =
        let runtime, file = platform ()

        // Scripts load the assembly from its package, with no deps file to name the library.
        let besideAssembly =
            match Path.GetDirectoryName assembly.Location with
            | null
            | "" -> None
            | folder ->
                [ "."; "../.." ]
                |> List.map (fun up -> Path.Combine(folder, up, "runtimes", runtime, "native", file))
                |> List.tryFind File.Exists

        try
            match Environment.GetEnvironmentVariable PathVariable, besideAssembly with
            | (null | ""), None -> NativeLibrary.Load(Abi.Library, assembly, Nullable())
            | (null | ""), Some path
            | path, _ -> NativeLibrary.Load path
        with
        | :? DllNotFoundException
        | :? BadImageFormatException as error ->
            let message =
                $"DataFusion's native library {file} could not be loaded for {runtime}. Build it on this platform with "
                + "`dotnet fsi build.fsx pack` in a clone of the project, and use the packages that this writes, "
                + $"or set {PathVariable} to the library's path. The system said: {error.Message}"

            raise (DllNotFoundException(message, error))

    let private loaded: Lazy<unit> =
        lazy
            (let assembly = Assembly.GetExecutingAssembly()
             let library = load assembly

             let resolve =
                 DllImportResolver(fun name _ _ -> if name = Abi.Library then library else 0n)

             NativeLibrary.SetDllImportResolver(assembly, resolve)
             let found = Abi.abiVersion ()

             if found <> Abi.AbiVersion then
                 let message =
                     $"DataFusion's native library has ABI version {found}, but this package needs {Abi.AbiVersion}. "
                     + "Use the library that was built with the package."

                 raise (DllNotFoundException message))

    let ensure () : unit = loaded.Value
