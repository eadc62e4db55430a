module DataFusion.Tests.Files.CsvOptionTests

open System
open System.Text
open Apache.Arrow
open Apache.Arrow.Types
open Expecto
open DataFusion
open DataFusion.FSharp
open DataFusion.Tests.Files.FileSupport

let private reads (name: string) (options: FileSource -> FileSource) (text: string) (table: string list) : Test =
    placed name (fun place ->
        Expect.equal (tableOf (options (FileSource.csv (place.Save("a.csv", text)))) place) table "the table")

let private refusesBytes
    (name: string)
    (options: FileSource -> FileSource)
    (bytes: byte[])
    (parts: string list)
    : Test =
    placed name (fun place ->
        let path = place.Save("a.csv", bytes)
        unreadable (path :: parts) (options (FileSource.csv path)) place)

let private refusesText (name: string) (options: FileSource -> FileSource) (text: string) (parts: string list) : Test =
    refusesBytes name options (Encoding.UTF8.GetBytes text) parts

let private idAnd (dataType: IArrowType) =
    declare [ "id", Int32Type.Default; "v", dataType ]

[<Tests>]
let options: Test =
    testList "Files.CSV options win:" [
        reads "delimiter" (FileSource.delimiter ',') "a;b\n1;2\n" [ "a;b:utf8"; "1;2" ]
        reads "no header" (FileSource.hasHeader false) "1;x\n2;y\n" [ "column_1:int64|column_2:utf8"; "1|x"; "2|y" ]
        reads "no header, after a byte-order mark" (FileSource.hasHeader false) "\uFEFF1,x\n" [
            "column_1:int64|column_2:utf8"
            "1|x"
        ]
        reads "quote" (FileSource.quote '\'') "a,b\n'x,y',\"z\n" [ "a:utf8|b:utf8"; "x,y|\"z" ]
        reads "no quotes" (FileSource.quote '\000') "a\tb\n\"Al\" Y\t5\"\n" [ "a:utf8|b:utf8"; "\"Al\" Y|5\"" ]
        reads "escape" (FileSource.escape '\\') "a,b\n\"x\\\"y\",1\n" [ "a:utf8|b:int64"; "x\"y|1" ]
        reads "comment" (FileSource.comment '#') "# \"x\na,b\n#c\n1,2\n" [ "a:int64|b:int64"; "1|2" ]
        reads "rows to skip" (FileSource.skipRows 1) "x,y\na,b\n1,2\n" [ "a:int64|b:int64"; "1|2" ]
        reads "no rows to skip" (FileSource.skipRows 0) "T,\na,b\n" [ "T:utf8|column_2:utf8"; "a|b" ]
        reads "a decimal comma" (FileSource.decimalSeparator ',') "a,b\n1.234,\"1,5\"\n" [
            "a:int64|b:double"
            "1234|1.5"
        ]
        reads "a decimal point" (FileSource.decimalSeparator '.') "a;b\n1.234;1,234\n" [
            "a:double|b:int64"
            "1.234|1234"
        ]
        reads "day first" (FileSource.dateOrder DateOrder.DayFirst) "a\n03/04/2025\n" [ "a:date32"; "2025-04-03" ]
        reads "month first" (FileSource.dateOrder DateOrder.MonthFirst) "a\n03.04.2025\n" [ "a:date32"; "2025-03-04" ]
        reads "null values" (FileSource.nullValues [ "NA"; "-" ]) "a,b\n1,NA\n-,x\n" [
            "a:int64|b:utf8"
            "1|null"
            "null|x"
        ]
        reads "truncated rows" FileSource.truncatedRows "a,b\n1\n2,3\n" [ "a:int64|b:int64"; "1|null"; "2|3" ]
        reads "empty rows" FileSource.keepEmptyRows "a,b\n,\n2,3\n" [ "a:int64|b:int64"; "null|null"; "2|3" ]
        reads "few records" (FileSource.schemaInferMaxRecords 0L) "a,b\n1,2\n" [ "a:utf8|b:utf8"; "1|2" ]
        reads "a schema, by name" (idAnd StringType.Default) "V,other,ID\n5,x,007\n" [ "id:int32|v:utf8"; "7|5" ]
        reads "a schema, by position" (idAnd DoubleType.Default) "a;b\n1;2,5\n" [ "id:int32|v:double"; "1|2.5" ]
        reads "a schema with decimals" (idAnd (Decimal128Type(10, 2))) "id;v\n1;1.234,56\n" [
            "id:int32|v:decimal128"
            "1|1234.56"
        ]
        placed "encoding" (fun place ->
            let source = FileSource.csv (place.Save("a.csv", inCodePage 1251 "Город\nМосква\n"))

            Expect.equal
                (tableOf (FileSource.encoding "windows-1251" source) place)
                [ "Город:utf8"; "Москва" ]
                "the table")
    ]

[<Tests>]
let refusals: Test =
    testList "Files.CSV names the file and the cause for" [
        refusesText "a short row" id "Title of it\r\n\r\na,b\r\n\"x\r\ny\",2\r\n3\r\n4,5\r\n" [
            "line 6"
            "TruncatedRows"
        ]
        refusesText "a long row" id "a,b\n1,2\n3,4,5\n" [ "line 3"; "3 values" ]
        refusesText "a quote that does not end" id "a,b\n1,\"x\n2,y\n" [ "line 2"; "does not end" ]
        refusesText "a stray quote that would merge rows" id "a,b\n1,\"x\n2,\"y\"\n" [ "line 2"; "Quote" ]
        refusesText "a footer, below a title" id "```csv\na,b\nx,y\nz,w\n```\n" [ "line 5" ]
        refusesText "one endless line" id (String.replicate 30_000 "1,") [ "30001 columns" ]
        refusesText "an empty file" id "" [ "empty" ]
        refusesText "a workbook" id "PK\003\004rest" [ "Excel" ]
        refusesText "an ambiguous date" (idAnd Date32Type.Default) "id,v\n1,\n2,03/04/2025\n" [
            "line 3"
            "'v'"
            "DateOrder"
        ]
        refusesText "an ambiguous number" (idAnd DoubleType.Default) "id;v\n1;1.234\n" [
            "line 2"
            "'v'"
            "DecimalSeparator"
        ]
        refusesText "a value of another type" (idAnd Int64Type.Default) "id,v\n1,2\n2,2.5\n" [ "line 3"; "'v'"; "2.5" ]
        refusesText "a value that is too large" (idAnd Int32Type.Default) "id,v\n1,3000000000\n" [ "3000000000" ]
        refusesText "a missing column" (idAnd Int64Type.Default) "v,x,y\n1,2,3\n" [ "no column 'id'" ]
        refusesText
            "a null where none may be"
            (FileSource.schema (Schema([ Field("v", Int64Type.Default, false) ], null)))
            "id,v\n1,\n"
            [ "line 2"; "no nulls" ]
        refusesText
            "a value beyond the records that were inferred from"
            (FileSource.schemaInferMaxRecords 1L)
            "a\n1\nx\n"
            [ "'x'" ]
        refusesBytes "Cyrillic in a code page" id (inCodePage 1251 "a\nМосква\n") [ "line 2"; "Encoding" ]
        refusesBytes "Polish in a code page" id (inCodePage 1250 "a\nWrocław\n") [ "line 2"; "Encoding" ]
        refusesBytes "a stray byte after UTF-8" id [| yield! Encoding.UTF8.GetBytes "a\nZoë\n"; 0xE9uy; 10uy |] [
            "line 3"
            "UTF-8"
        ]
        refusesBytes "a stray byte before UTF-8" id [| yield! "a\n"B; 0xE9uy; yield! Encoding.UTF8.GetBytes "\nZoë\n" |] [
            "line 3"
            "Encoding"
        ]
        refusesBytes "a lone surrogate" id [| yield! withMark Encoding.Unicode "a\n"; 0uy; 0xD8uy; 10uy; 0uy |] [
            "line 2"
            "UTF-16"
        ]
    ]

[<Tests>]
let badOptions: Test =
    testList "Files.A bad option names itself:" [
        for part, change in
            [
                "Delimiter", FileSource.delimiter '§'
                "Delimiter and Quote", FileSource.delimiter '"'
                "DecimalSeparator", FileSource.decimalSeparator ';'
                "SkipRows", FileSource.skipRows -1
                "Encoding", FileSource.encoding "klingon"
            ] do
            placed part (fun place ->
                let source = change (FileSource.csv (place.Save("a.csv", "a\n1\n")))
                refuses<ConfigurationException> [ part ] (fun () -> tableOf source place |> ignore))

        test "one of another format" {
            refuses<ConfigurationException> [ "delimiter"; "parquet" ] (fun () ->
                FileSource.parquet "a" |> FileSource.delimiter ';' |> ignore)
        }

        test "one outside its enumeration" {
            refuses<ArgumentOutOfRangeException> [ "compression" ] (fun () ->
                FileSource.csv "a" |> FileSource.compression (enum 9) |> ignore)
        }
    ]
