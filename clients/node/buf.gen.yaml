version: v2
clean: true
inputs:
  - directory: ../../proto
plugins:
  - local: protoc-gen-ts_proto
    out: src/generated
    strategy: all
    opt:
      - outputServices=grpc-js
      - oneof=unions
      - forceLong=bigint
      - outputJsonMethods=false
      - importSuffix=.js
      - esModuleInterop=true
      - exportCommonSymbols=false
      - annotateFilesWithVersion=false
