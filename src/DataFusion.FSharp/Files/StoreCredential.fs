namespace DataFusion

open System.Text.Json.Nodes
open DataFusion.FSharp

/// How requests to an object store are signed. Nothing is ever taken from the environment, a profile or a
/// metadata service, and nothing can be read back from a credential.
[<Sealed>]
type StoreCredential private (kind: string, parts: (string * string) list) =
    static let single (kind: string) (parameter: string) (secret: string) =
        Guard.notNull parameter secret
        StoreCredential(kind, [ "secret", secret ])

    /// Requests are not signed, for public data.
    static member Anonymous: StoreCredential = StoreCredential("anonymous", [])

    /// An access key for S3.
    static member AccessKey(accessKeyId: string, secretAccessKey: string) : StoreCredential =
        Guard.notNull (nameof accessKeyId) accessKeyId
        Guard.notNull (nameof secretAccessKey) secretAccessKey
        StoreCredential("accessKey", [ "id", accessKeyId; "secret", secretAccessKey ])

    /// A temporary access key for S3.
    static member AccessKey(accessKeyId: string, secretAccessKey: string, sessionToken: string) : StoreCredential =
        Guard.notNull (nameof sessionToken) sessionToken
        StoreCredential.AccessKey(accessKeyId, secretAccessKey).With("sessionToken", sessionToken)

    /// The key of an Azure storage account.
    static member AccountKey(key: string) : StoreCredential = single "accountKey" (nameof key) key

    /// A shared access signature for Azure, as a query string.
    static member SasToken(token: string) : StoreCredential = single "sasToken" (nameof token) token

    /// An OAuth access token for Azure or Google Cloud.
    static member BearerToken(token: string) : StoreCredential =
        single "bearerToken" (nameof token) token

    /// The JSON text of the key file of a Google Cloud service account.
    static member ServiceAccountKey(json: string) : StoreCredential =
        single "serviceAccountKey" (nameof json) json

    member private _.With(name: string, secret: string) : StoreCredential =
        StoreCredential(kind, (name, secret) :: parts)

    member internal _.ToJson() : JsonNode =
        // The usual check for lone surrogates would quote the text.
        if parts |> List.exists (snd >> Seq.exists System.Char.IsSurrogate) then
            raise (ConfigurationException "A key or token has a character beyond ASCII.")

        Json.object [
            "kind", Json.text kind
            for name, secret in parts do
                name, Json.text secret
        ]

    /// The kind of credential, without its secret.
    override _.ToString() : string = $"StoreCredential({kind})"
