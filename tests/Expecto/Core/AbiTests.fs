module DataFusion.Tests.AbiTests

open System
open System.IO
open System.Reflection
open System.Runtime.InteropServices
open System.Text.RegularExpressions
open Expecto
open Microsoft.FSharp.Reflection
open DataFusion.FSharp

let private header =
    let path =
        Path.Combine(__SOURCE_DIRECTORY__, "../../../native/include/datafusion_dotnet.h")

    Regex.Replace(File.ReadAllText path, @"/\*.*?\*/", "", RegexOptions.Singleline)

let private matches pattern text = [
    for found in Regex.Matches(text, pattern, RegexOptions.Singleline) ->
        found.Groups[1].Value, found.Groups[2].Value, found.Groups[3].Value
]

/// The .NET type for a C declaration.
let private managed (declaration: string) =
    match declaration.Trim().Split(' ')[0] with
    | _ when declaration.Contains '*' -> typeof<nativeint>
    | "void" -> typeof<Void>
    | "uint32_t" -> typeof<uint32>
    | "uint64_t" -> typeof<uint64>
    | "uintptr_t" -> typeof<unativeint>
    | other -> failtest $"The header has the unknown type {other}"

let private declared (result: string) (parameters: string) =
    managed result,
    [
        for parameter in parameters.Split ',' do
            if parameter.Trim() <> "void" then
                managed parameter
    ]

let private signature (method: MethodInfo) =
    method.ReturnType,
    [
        for parameter in method.GetParameters() ->
            if parameter.ParameterType.IsArray then
                typeof<nativeint>
            else
                parameter.ParameterType
    ]

let private body name =
    Regex.Match(header, $@"struct {name} \{{(.*?)\}}", RegexOptions.Singleline).Groups[1].Value

let private plain (name: string) =
    name.Replace("_", "").ToLowerInvariant()

let private fieldsOf (record: Type) = [
    for field in FSharpType.GetRecordFields(record, true) -> plain field.Name, field.PropertyType
]

[<Tests>]
let tests =
    testList "the F# declarations match the generated header" [
        testCase "exports" (fun () ->
            let imports = [
                for method in
                    typeof<Abi.DfHost>
                        .DeclaringType
                        .GetMethods(BindingFlags.Static ||| BindingFlags.NonPublic ||| BindingFlags.Public) do
                    for import in method.GetCustomAttributes<DllImportAttribute>() ->
                        import.EntryPoint, signature method
            ]

            let exports = [
                for result, name, parameters in matches @"\n(\w+) (df_\w+)\((.*?)\);" header ->
                    name, declared result parameters
            ]

            Expect.equal (List.sortBy fst imports) (List.sortBy fst exports) "the functions")

        testCase "structs and callbacks" (fun () ->
            let fields = [
                for whole, name, _ in matches @"([^;]*?(\w+));" (body "DfMessage") -> plain name, managed whole
            ]

            Expect.equal (fieldsOf typeof<Abi.DfMessage>) fields "DfMessage"
            let callbacks = matches @"(\w+) \(\*(\w+)\)\((.*?)\);" (body "DfHost")

            Expect.equal
                (fieldsOf typeof<Abi.DfHost>)
                [ for _, name, _ in callbacks -> name, typeof<nativeint> ]
                "DfHost"

            let invoke (callback: Type) =
                signature (
                    callback.GetMethod(
                        "Invoke",
                        BindingFlags.Instance ||| BindingFlags.NonPublic ||| BindingFlags.Public
                    )
                )

            let delegates =
                List.map invoke [ typeof<Abi.Complete>; typeof<Abi.Invoke>; typeof<Abi.Release> ]

            Expect.equal
                delegates
                [ for result, _, parameters in callbacks -> declared result parameters ]
                "the callbacks")

        testCase "constants, and the version of the loaded library" (fun () ->
            let constants =
                Map [
                    for name, value, _ in matches @"#define DF_(\w+) (\d+)" header -> name, uint32 value
                ]

            let ours =
                Map [
                    "ABI_VERSION", Abi.AbiVersion
                    "STATUS_OK", Abi.StatusOk
                    "STATUS_FAILED", Abi.StatusFailed
                    "STATUS_CANCELLED", Abi.StatusCancelled
                ]

            Expect.equal ours constants "the constants"
            Loader.ensure ()
            Expect.equal (Abi.abiVersion ()) Abi.AbiVersion "the library's version")
    ]
