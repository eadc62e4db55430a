/// Building and packing the .NET projects.
module Projects

#load "Native.fsx"

open System.IO
open System.Xml.Linq
open Shell

let under (folder: string) = Layout.sources "*.?sproj" folder

/// Writes a solution of the projects, which are found by folder so that none is forgotten.
let private writeSolution (file: string) (folders: string list) =
    let element (name: string) (attribute: string) (value: string) (children: XElement list) =
        XElement(XName.Get name, XAttribute(XName.Get attribute, value), children)

    let entry (project: string) =
        element "Project" "Path" (Path.GetRelativePath(Path.GetDirectoryName file, project)) []

    let groups = [
        for folder in folders -> element "Folder" "Name" $"/{folder}/" (List.map entry (under folder))
    ]

    Directory.CreateDirectory(Path.GetDirectoryName file) |> ignore
    File.WriteAllText(file, XElement(XName.Get "Solution", groups).ToString())
    file

let solution =
    lazy (writeSolution (Layout.path "DataFusion.slnx") [ "src"; "tests"; "examples"; "bench" ])

let private msbuild (verb: string) (configuration: string) (project: string) (options: string list) =
    Restore.ensure ()

    dotnet (
        [ verb; project; "-c"; configuration; "-v"; "quiet"; "--nologo"; "-tl:off" ]
        @ options
    )

/// The command that builds a project or a solution.
let building (configuration: string) (project: string) =
    msbuild "build" configuration project [ "-clp:NoSummary" ]

let private compile (project: string) =
    let build = building "Release" project
    step $"Building {Path.GetRelativePath(Layout.root, project)}"
    run build

let private everything = lazy (compile solution.Value)

/// Compiles every project, with the analysers on and warnings as errors.
let compileAll () = everything.Force()

/// The folder that the one project in a folder is built to.
let output (configuration: string) (folder: string) =
    Layout.path $"{folder}/bin/{configuration}/net10.0"

/// Builds the one program in a folder, and returns the command that runs it.
let program (folder: string) (arguments: string list) =
    Native.ensure ()
    let project = List.exactlyOne (under folder)

    if not everything.IsValueCreated then
        compile project

    let assembly = Path.GetFileNameWithoutExtension project + ".dll"
    dotnet (Path.Combine(output "Release" folder, assembly) :: arguments)

/// NuGet and F# Interactive take a version that they have unpacked before as final, which would hide a new build.
let private forgetInstalled () =
    for project in under "src" do
        let name = Path.GetFileNameWithoutExtension(project).ToLowerInvariant()
        Layout.delete (Path.Combine(Restore.globalPackages.Value, name, Layout.version))

/// Writes the packages, with the native library of each platform that artifacts/native has.
let pack () =
    Native.ensure ()
    let libraries = writeSolution (Layout.path "artifacts/Libraries.slnx") [ "src" ]

    let packing =
        msbuild "pack" "Release" libraries [ $"-p:PackageOutputPath={Layout.packages}" ]

    step $"Packing version {Layout.version} into {Layout.packages}"
    Layout.delete Layout.packages
    run packing
    forgetInstalled ()
