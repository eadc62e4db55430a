/// Turns the code blocks of a Markdown page into programs.
module Pages

open System.IO
open System.Text.RegularExpressions

/// A line of code, with its number in the page.
type Line = {
    Number: int
    Text: string
    Runs: bool
}

/// A page's blocks of one language, in order.
type Program = {
    Name: string
    Page: string
    Lines: Line list
    Runs: bool
}

let private code (language: string) (page: string) =
    let lines = ResizeArray()
    let mutable fence = None

    for index, text in Seq.indexed (File.ReadLines page) do
        let mark = Regex.Match(text, @"^( *)```(\S*) *(.*)$")

        match fence with
        | None when mark.Success -> fence <- Some mark.Groups
        | Some _ when mark.Success -> fence <- None
        | Some opening when opening[2].Value = language ->
            lines.Add {
                Number = index + 1
                Text = text[opening[1].Length ..]
                Runs = opening[3].Value.Trim() <> "no-run"
            }
        | _ -> ()

    List.ofSeq lines

/// The blocks that run make one program. If some are `no-run`, all the blocks make another, which is only compiled.
let programs (language: string) (page: string) : Program list =
    let lines = code language page
    let running = lines |> List.filter _.Runs
    let name = Regex.Replace(Path.GetFileNameWithoutExtension page, @"\W", "_")

    [
        if not running.IsEmpty then
            {
                Name = $"Run_{name}"
                Page = page
                Lines = running
                Runs = true
            }
        if running.Length < lines.Length then
            {
                Name = $"Compile_{name}"
                Page = page
                Lines = lines
                Runs = false
            }
    ]

/// A script with the page's line numbers, between a first and a last statement. The runner supplies the references.
let fsharp (first: string) (last: string) (program: Program) : string =
    let text = Array.create (List.last program.Lines).Number ""
    text[0] <- first

    for line in program.Lines do
        if not (Regex.IsMatch(line.Text, "^#[ri] +@?\"+nuget:")) then
            text[line.Number - 1] <- line.Text

    String.concat "\n" [ yield! text; last; "" ]

type private Part =
    | Import
    | Statement
    | Declaration

/// A line that starts in the first column starts a part, and the lines under it belong to that part.
let private partOf (previous: Part) (text: string) =
    let modifiers = "((public|internal|file|sealed|static|abstract|partial|readonly) )*"

    if Regex.IsMatch(text, @"^using (static )?(\w+ = )?[\w.]+;") then
        Import
    elif Regex.IsMatch(text, $@"^(\[|{modifiers}(class|record|struct|interface|enum|delegate) )") then
        Declaration
    elif previous = Declaration && Regex.IsMatch(text, @"^([\s{})]|//|$)") then
        Declaration
    else
        Statement

/// A namespace of the program's name, whose `Page.RunAsync` has the statements.
let csharp (program: Program) : string =
    let lines =
        program.Lines |> List.filter (fun line -> not (line.Text.StartsWith "#:"))

    let parts =
        lines
        |> List.scan (fun part line -> partOf part line.Text) Statement
        |> List.tail

    let only (wanted: Part) = [
        for line, part in List.zip lines parts do
            if part = wanted then
                line
    ]

    // A directive inside a string of several lines would change the string, so only jumps get one.
    let numbered (chosen: Line list) = [
        for previous, line in Seq.zip (-1 :: List.map _.Number chosen) chosen do
            if line.Number <> previous + 1 then
                $"#line {line.Number} \"{program.Page}\""

            line.Text
    ]

    String.concat "\n" [
        yield! numbered (only Import |> List.distinctBy _.Text)
        $"namespace {program.Name};"
        "internal static class Page { public static async System.Threading.Tasks.Task RunAsync(string[] args) {"
        yield! numbered (only Statement)
        "} }"
        yield! numbered (only Declaration)
        ""
    ]
