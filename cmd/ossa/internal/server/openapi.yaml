openapi: 3.0.3
info:
  title: ossa
  version: "1"
  description: |
    Queries on the indexes of `ossa serve`. Patterns are literal bytes unless a parameter says otherwise. Overlapping
    matches count, no match crosses from one document to the next, and the empty pattern matches nothing.
    Offsets and lengths count bytes, from 0.

    A string that is not valid UTF-8 is sent with U+FFFD in those places, and a member with the suffix `_hex` then has
    its exact bytes. An unknown parameter is an error.
security:
  - {}
  - token: []
paths:
  /api/count:
    get:
      operationId: count
      summary: Count one pattern
      parameters:
        - $ref: "#/components/parameters/index"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/hex"
        - $ref: "#/components/parameters/ignore_case"
        - $ref: "#/components/parameters/word"
        - $ref: "#/components/parameters/regex"
        - $ref: "#/components/parameters/mismatches"
        - $ref: "#/components/parameters/edits"
        - $ref: "#/components/parameters/iupac"
        - $ref: "#/components/parameters/both_strands"
      responses:
        "200":
          description: The count.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [count]
                properties:
                  count: {type: integer}
        default: {$ref: "#/components/responses/error"}
    post:
      operationId: countBatch
      summary: Count many patterns
      description: The members that say how to match are as the parameters of a GET, and hold for every pattern.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [patterns]
              properties:
                index: {$ref: "#/components/schemas/IndexName"}
                patterns: {type: array, maxItems: 100000, items: {type: string}}
                hex: {type: boolean, default: false, description: The patterns are in hexadecimal.}
                ignore_case: {type: boolean, default: false}
                word: {type: boolean, default: false}
                regex: {type: boolean, default: false}
                mismatches: {type: integer, minimum: 0, default: 0}
                edits: {type: integer, minimum: 0, default: 0}
                iupac: {type: boolean, default: false}
                both_strands: {type: boolean, default: false}
      responses:
        "200":
          description: A count for each pattern, in order.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [counts]
                properties:
                  counts: {type: array, items: {type: integer}}
        default: {$ref: "#/components/responses/error"}
  /api/search:
    get:
      operationId: search
      summary: List a page of a pattern's occurrences, with snippets
      description: |
        Hits come shard by shard, and exact ones within a shard in the order of the text that follows them. `ossa add`
        keeps that order; other changes do not. A page ends early once it holds 1 MiB of text.
      parameters:
        - $ref: "#/components/parameters/index"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/hex"
        - $ref: "#/components/parameters/ignore_case"
        - $ref: "#/components/parameters/word"
        - $ref: "#/components/parameters/regex"
        - $ref: "#/components/parameters/mismatches"
        - $ref: "#/components/parameters/edits"
        - $ref: "#/components/parameters/iupac"
        - $ref: "#/components/parameters/both_strands"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/limit"
        - name: context
          in: query
          description: The most bytes to show on each side of a match.
          schema: {type: integer, minimum: 0, maximum: 10000, default: 80}
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [count, hits]
                properties:
                  count: {type: integer, description: The hits of all pages.}
                  hits: {type: array, items: {$ref: "#/components/schemas/Snippet"}}
                  next: {type: integer, description: The `from` of the next page. The last page has none.}
        default: {$ref: "#/components/responses/error"}
  /api/lines:
    get:
      operationId: lines
      summary: List a page of the lines that match, as `ossa grep` does
      description: |
        Lines come in order, and no match spans two. `from` and `limit` count lines of context too. A page costs as much
        as all the lines up to its end.
      parameters:
        - $ref: "#/components/parameters/index"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/hex"
        - $ref: "#/components/parameters/ignore_case"
        - $ref: "#/components/parameters/word"
        - $ref: "#/components/parameters/regex"
        - $ref: "#/components/parameters/mismatches"
        - $ref: "#/components/parameters/edits"
        - $ref: "#/components/parameters/iupac"
        - $ref: "#/components/parameters/both_strands"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/limit"
        - name: whole_line
          in: query
          description: Only a match that is all of its line counts.
          schema: {type: boolean, default: false}
        - name: invert
          in: query
          description: Select the lines that do not match.
          schema: {type: boolean, default: false}
        - name: before
          in: query
          description: Lines of context before each selected line.
          schema: {type: integer, minimum: 0, maximum: 100, default: 0}
        - name: after
          in: query
          description: Lines of context after each selected line.
          schema: {type: integer, minimum: 0, maximum: 100, default: 0}
        - name: max_width
          in: query
          description: A longer line is shortened to about this many bytes, around its first match.
          schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}
        - name: max_count
          in: query
          description: The most lines to select in one document; 0 is all.
          schema: {type: integer, minimum: 0, default: 0}
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Lines"}
        default: {$ref: "#/components/responses/error"}
  /api/docs:
    get:
      operationId: docs
      summary: List a page of the documents that pass a filter, as `ossa docs` does
      description: |
        Repeat `all`, `any` and `none` for more patterns, up to 32 together. With no pattern, every document passes.
      parameters:
        - $ref: "#/components/parameters/index"
        - name: all
          in: query
          description: The document has each of these.
          schema: {type: array, items: {type: string}}
        - name: any
          in: query
          description: It has at least one of these.
          schema: {type: array, items: {type: string}}
        - name: none
          in: query
          description: It has none of these.
          schema: {type: array, items: {type: string}}
        - $ref: "#/components/parameters/hex"
        - $ref: "#/components/parameters/ignore_case"
        - $ref: "#/components/parameters/word"
        - $ref: "#/components/parameters/regex"
        - $ref: "#/components/parameters/mismatches"
        - $ref: "#/components/parameters/edits"
        - $ref: "#/components/parameters/iupac"
        - $ref: "#/components/parameters/both_strands"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Documents"}
        default: {$ref: "#/components/responses/error"}
  /api/strings:
    get:
      operationId: strings
      summary: List a page of the distinct strings that match, as `ossa count --list` does
      description: |
        With `regex` it lists every string that matches, and not only the shortest at each position.
      parameters:
        - $ref: "#/components/parameters/index"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/hex"
        - $ref: "#/components/parameters/ignore_case"
        - $ref: "#/components/parameters/word"
        - $ref: "#/components/parameters/regex"
        - $ref: "#/components/parameters/mismatches"
        - $ref: "#/components/parameters/edits"
        - $ref: "#/components/parameters/iupac"
        - $ref: "#/components/parameters/both_strands"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Tally"}
        default: {$ref: "#/components/responses/error"}
  /api/next:
    get:
      operationId: next
      summary: List a page of the characters that follow a pattern, as `ossa next` does
      description: |
        It refuses `regex`, `edits`, `both_strands`, and `ignore_case` with `mismatches`.
      parameters:
        - $ref: "#/components/parameters/index"
        - $ref: "#/components/parameters/pattern"
        - $ref: "#/components/parameters/hex"
        - $ref: "#/components/parameters/ignore_case"
        - $ref: "#/components/parameters/word"
        - $ref: "#/components/parameters/regex"
        - $ref: "#/components/parameters/mismatches"
        - $ref: "#/components/parameters/edits"
        - $ref: "#/components/parameters/iupac"
        - $ref: "#/components/parameters/both_strands"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Tally"}
        default: {$ref: "#/components/responses/error"}
  /api/extract:
    get:
      operationId: extract
      summary: Read a document, or a range of its bytes
      description: Give either `doc` or `doc_number`.
      parameters:
        - $ref: "#/components/parameters/index"
        - name: doc
          in: query
          description: The document's name. Finding it reads every name.
          schema: {type: string}
        - name: doc_number
          in: query
          description: The document's number, from 0.
          schema: {type: integer}
        - name: offset
          in: query
          schema: {type: integer, minimum: 0, default: 0}
        - name: length
          in: query
          description: The most bytes to return. Without it, the rest of the document, or an error if that is over the maximum.
          schema: {type: integer, minimum: 0, maximum: 1048576}
      responses:
        "200":
          description: The text.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [doc, doc_number, doc_length, offset, length, text]
                properties:
                  doc: {type: string}
                  doc_hex: {type: string}
                  doc_number: {type: integer}
                  doc_length: {type: integer}
                  source: {$ref: "#/components/schemas/Source"}
                  source_hex: {type: string}
                  fields: {$ref: "#/components/schemas/Fields"}
                  offset: {type: integer}
                  length: {type: integer}
                  text: {type: string}
                  text_hex: {type: string}
        default: {$ref: "#/components/responses/error"}
  /api/overlap:
    post:
      operationId: overlap
      summary: Find the maximal spans of a text that occur in the index
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [text]
              properties:
                index: {$ref: "#/components/schemas/IndexName"}
                text: {type: string}
                min: {type: integer, minimum: 1, default: 20, description: The shortest span to report.}
      responses:
        "200":
          description: The spans in order, measured in the text's UTF-8. They may overlap, and may split a character.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [text_bytes, covered, spans]
                properties:
                  text_bytes: {type: integer}
                  covered: {type: integer, description: The bytes that lie in at least one span.}
                  spans:
                    type: array
                    maxItems: 100000
                    items:
                      type: object
                      additionalProperties: false
                      required: [start, length, count]
                      properties:
                        start: {type: integer}
                        length: {type: integer}
                        count: {type: integer}
        default: {$ref: "#/components/responses/error"}
  /api/info:
    get:
      operationId: info
      summary: Describe the indexes and the server's limits
      responses:
        "200":
          description: The description.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [indexes, limits]
                properties:
                  indexes: {type: array, items: {$ref: "#/components/schemas/Index"}}
                  limits:
                    type: object
                    additionalProperties: false
                    required: [body_bytes, pattern_bytes, patterns, requests, seconds]
                    properties:
                      body_bytes: {type: integer}
                      pattern_bytes: {type: integer}
                      patterns: {type: integer, description: In one batch.}
                      requests: {type: integer, description: In progress at one time.}
                      seconds: {type: number, description: For one query.}
        default: {$ref: "#/components/responses/error"}
  /api/health:
    get:
      operationId: health
      summary: Check that every index is open
      security: []
      responses:
        "200":
          description: They are. Otherwise the status is 503.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [status]
                properties:
                  status: {type: string, enum: [ok]}
        default: {$ref: "#/components/responses/error"}
  /api/openapi.yaml:
    get:
      operationId: openapi
      summary: This file
      security: []
      responses:
        "200": {description: The file., content: {application/yaml: {}}}
  /:
    get:
      operationId: page
      summary: The search page
      security: []
      responses:
        "200": {description: The page., content: {text/html: {}}}
    post:
      operationId: infinigram
      summary: Query in the protocol of infini-gram mini
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [query_type, query]
              properties:
                index: {$ref: "#/components/schemas/IndexName"}
                query_type: {type: string, enum: [count, find, get_doc_by_rank]}
                query: {type: string, description: The empty query occurs at every byte.}
                s: {type: integer, description: "For get_doc_by_rank: the shard."}
                rank: {type: integer, description: "For get_doc_by_rank: a rank in the segment that find gives for this query."}
                max_ctx_len: {type: integer, minimum: 1, maximum: 10000, default: 1000, description: "For get_doc_by_rank: the most bytes on each side."}
                source: {description: Ignored.}
                timestamp: {description: Ignored.}
      responses:
        "200":
          description: |
            `count` gives `count`; `find` gives `cnt` and `segment_by_shard`; `get_doc_by_rank` gives the others.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [latency]
                properties:
                  latency: {type: number, description: Milliseconds spent on the query.}
                  count: {type: integer}
                  cnt: {type: integer}
                  segment_by_shard:
                    type: array
                    description: One half-open range of ranks for each shard.
                    items: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
                  doc_ix: {type: integer, description: The document's number.}
                  doc_len: {type: integer}
                  disp_len: {type: integer, description: The bytes in `text`.}
                  needle_offset: {type: integer, description: The bytes in `text` before the match.}
                  text: {type: string}
                  metadata: {type: string, description: "JSON, with `path`, `linenum`, `source`, and the name and kept fields in `metadata`."}
                  spans:
                    type: array
                    description: The parts of `text`, each with a label, which is "0" for a match and otherwise null.
                    items: {type: array, minItems: 2, maxItems: 2, items: {type: string, nullable: true}}
        default: {$ref: "#/components/responses/error"}
  /page.js:
    get:
      operationId: pageScript
      summary: The page's script
      security: []
      responses:
        "200": {description: The script., content: {text/javascript: {}}}
  /common.js:
    get:
      operationId: commonScript
      summary: A module of the page's script
      security: []
      responses:
        "200": {description: The module., content: {text/javascript: {}}}
  /search.js:
    get:
      operationId: searchScript
      summary: A module of the page's script
      security: []
      responses:
        "200": {description: The module., content: {text/javascript: {}}}
  /viewer.js:
    get:
      operationId: viewerScript
      summary: A module of the page's script
      security: []
      responses:
        "200": {description: The module., content: {text/javascript: {}}}
  /overlap.js:
    get:
      operationId: overlapScript
      summary: A module of the page's script
      security: []
      responses:
        "200": {description: The module., content: {text/javascript: {}}}
  /page.css:
    get:
      operationId: pageStyle
      summary: The page's style sheet
      security: []
      responses:
        "200": {description: The style sheet., content: {text/css: {}}}
  /icon.svg:
    get:
      operationId: pageIcon
      summary: The page's icon
      security: []
      responses:
        "200": {description: The icon., content: {image/svg+xml: {}}}
components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed only if the server was given a token.
  parameters:
    index:
      name: index
      in: query
      schema: {$ref: "#/components/schemas/IndexName"}
    pattern:
      name: pattern
      in: query
      required: true
      allowEmptyValue: true
      description: Up to 65536 bytes.
      schema: {type: string}
    hex:
      name: hex
      in: query
      description: The pattern is in hexadecimal.
      schema: {type: boolean, default: false}
    ignore_case:
      name: ignore_case
      in: query
      description: Match each character with its case foldings.
      schema: {type: boolean, default: false}
    word:
      name: word
      in: query
      description: Keep the matches that have no word character on either side.
      schema: {type: boolean, default: false}
    regex:
      name: regex
      in: query
      description: Patterns are regular expressions in Go's syntax. Only `ignore_case` and `word` go with it.
      schema: {type: boolean, default: false}
    mismatches:
      name: mismatches
      in: query
      description: How many bytes may be substituted.
      schema: {type: integer, minimum: 0, default: 0}
    edits:
      name: edits
      in: query
      description: How many bytes may be substituted or inserted or deleted. Not with `mismatches` or `word`.
      schema: {type: integer, minimum: 0, default: 0}
    iupac:
      name: iupac
      in: query
      description: Each nucleotide code stands for its bases.
      schema: {type: boolean, default: false}
    both_strands:
      name: both_strands
      in: query
      description: Match the reverse complement too.
      schema: {type: boolean, default: false}
    from:
      name: from
      in: query
      description: How many items to skip.
      schema: {type: integer, minimum: 0, default: 0}
    limit:
      name: limit
      in: query
      description: The most items to return.
      schema: {type: integer, minimum: 1, maximum: 1000, default: 10}
  responses:
    error:
      description: |
        400 a bad request; 401 a missing or wrong token; 403 a foreign Host, or another site's page; 404 no such path or
        document; 405 a wrong method; 408 a body that came too slowly; 413 a body over the limit; 422 a search over the
        work limit; 500 a damaged index; 503 a busy server, with Retry-After; 504 a query stopped at the time limit.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [error]
            properties:
              error: {type: string}
  schemas:
    IndexName:
      type: string
      description: The name of the index's directory. It may be left out if only one index is served.
    Source:
      type: string
      description: The file that the document came from, if the index has it.
    Fields:
      description: An object of the document's fields that `--keep` stored, if it has any.
    Snippet:
      type: object
      description: A match in its context. The context shrinks to whole characters, and the match grows to them.
      additionalProperties: false
      required: [doc, doc_number, doc_length, offset, length, start, end, before, match, after]
      properties:
        doc: {type: string, description: The document's name.}
        doc_hex: {type: string}
        doc_number: {type: integer}
        doc_length: {type: integer}
        source: {$ref: "#/components/schemas/Source"}
        source_hex: {type: string}
        fields: {$ref: "#/components/schemas/Fields"}
        offset: {type: integer, description: Where in the document the pattern starts.}
        length: {type: integer, description: The bytes that matched.}
        mismatches: {type: integer, description: Or edits. It is left out if 0.}
        reverse: {type: boolean, description: The reverse complement matched. It is left out if false.}
        start: {type: integer, description: Where `before` starts.}
        end: {type: integer, description: Where `after` ends.}
        before: {type: string}
        match: {type: string, description: At most about the first 1 MiB of it.}
        after: {type: string}
        before_hex: {type: string}
        match_hex: {type: string}
        after_hex: {type: string}
    Documents:
      type: object
      additionalProperties: false
      required: [count, documents]
      properties:
        count: {type: integer, description: The documents of all pages.}
        documents: {type: array, items: {$ref: "#/components/schemas/Document"}}
        next: {type: integer, description: The `from` of the next page. The last page has none.}
    Document:
      type: object
      additionalProperties: false
      required: [doc, doc_number, doc_length]
      properties:
        doc: {type: string, description: The document's name.}
        doc_hex: {type: string}
        doc_number: {type: integer}
        doc_length: {type: integer}
        source: {$ref: "#/components/schemas/Source"}
        source_hex: {type: string}
        fields: {$ref: "#/components/schemas/Fields"}
    Lines:
      type: object
      additionalProperties: false
      required: [documents]
      properties:
        documents: {type: array, items: {$ref: "#/components/schemas/DocumentLines"}}
        next: {type: integer, description: The `from` of the next page. The last page has none.}
    DocumentLines:
      type: object
      additionalProperties: false
      required: [doc, doc_number, doc_length, lines]
      properties:
        doc: {type: string, description: The document's name.}
        doc_hex: {type: string}
        doc_number: {type: integer}
        doc_length: {type: integer}
        source: {$ref: "#/components/schemas/Source"}
        source_hex: {type: string}
        fields: {$ref: "#/components/schemas/Fields"}
        lines: {type: array, items: {$ref: "#/components/schemas/Line"}}
    Line:
      type: object
      additionalProperties: false
      required: [line, offset, text, selected, matches]
      properties:
        line: {type: integer, description: "Its number, from 1."}
        offset: {type: integer, description: Where in the document `text` starts.}
        text: {type: string}
        text_hex: {type: string}
        selected: {type: boolean, description: False for a line of context.}
        matches: {type: array, items: {$ref: "#/components/schemas/Match"}}
        skipped_before: {type: integer, description: The bytes that `max_width` left out before `text`.}
        skipped_after: {type: integer, description: Those after it.}
    Match:
      type: object
      additionalProperties: false
      required: [offset, length]
      properties:
        offset: {type: integer, description: Where in the document it starts.}
        length: {type: integer, description: The bytes that matched.}
        mismatches: {type: integer, description: Or edits. It is left out if 0.}
        reverse: {type: boolean, description: The reverse complement matched. It is left out if false.}
    Tally:
      type: object
      additionalProperties: false
      required: [distinct, count, strings]
      properties:
        distinct: {type: integer, description: The strings of all pages.}
        count: {type: integer, description: The sum of their counts.}
        strings: {type: array, description: The most frequent first., items: {$ref: "#/components/schemas/Counted"}}
        next: {type: integer, description: The `from` of the next page. The last page has none.}
    Counted:
      type: object
      additionalProperties: false
      required: [text, count]
      properties:
        text: {type: string}
        text_hex: {type: string}
        count: {type: integer}
    Index:
      type: object
      description: An index that cannot be opened has only `name` and `error`.
      additionalProperties: false
      required: [name]
      properties:
        name: {type: string}
        error: {type: string}
        documents: {type: integer}
        text_bytes: {type: integer}
        index_bytes: {type: integer}
        shards: {type: integer}
        preset: {type: string, enum: [fast, small]}
        layout: {type: string, enum: [fused, binary, pruned]}
        sample_rate: {type: integer, description: 0 for an index that only counts.}
        sequence_shards: {type: integer, description: The shards that hold FASTA or FASTQ records.}
