// The names of attributes. Those of one library alone stand in its row of describe/libraries.ts.

// Of OpenTelemetry's semantic conventions, also those that older instrumentations still write.

/** The error's type. */
export const ATTR_EXCEPTION_TYPE = 'exception.type';
/** The error's message. */
export const ATTR_EXCEPTION_MESSAGE = 'exception.message';
/** The stack, with those of the causes. */
export const ATTR_EXCEPTION_STACKTRACE = 'exception.stacktrace';
/** The error's code, or else its type. */
export const ATTR_ERROR_TYPE = 'error.type';
/** The function of a place in the code. */
export const ATTR_CODE_FUNCTION_NAME = 'code.function.name';
/** The file of that place. */
export const ATTR_CODE_FILE_PATH = 'code.file.path';
/** The line of that place. */
export const ATTR_CODE_LINE_NUMBER = 'code.line.number';
/** The service's name. */
export const ATTR_SERVICE_NAME = 'service.name';
/** The service's release. */
export const ATTR_SERVICE_VERSION = 'service.version';
/** Who has made a request. */
export const ATTR_USER_ID = 'user.id';
/** The older name of that id. */
export const ATTR_ENDUSER_ID = 'enduser.id';
/** The method of a request. */
export const ATTR_HTTP_REQUEST_METHOD = 'http.request.method';
/** The status of an answer. */
export const ATTR_HTTP_RESPONSE_STATUS_CODE = 'http.response.status_code';
/** The older name of that status. */
export const ATTR_HTTP_STATUS_CODE = 'http.status_code';
/** The route, with the names of its parameters. */
export const ATTR_HTTP_ROUTE = 'http.route';
/** A whole URL. */
export const ATTR_URL_FULL = 'url.full';
/** The older name of a whole URL. */
export const ATTR_HTTP_URL = 'http.url';
/** The path of a URL. */
export const ATTR_URL_PATH = 'url.path';
/** The older name of that path, with its query. */
export const ATTR_HTTP_TARGET = 'http.target';
/** The query of a URL, without its `?`. */
export const ATTR_URL_QUERY = 'url.query';
/** The kind of database. */
export const ATTR_DB_SYSTEM_NAME = 'db.system.name';
/** The older name of that kind. */
export const ATTR_DB_SYSTEM = 'db.system';
/** A query. */
export const ATTR_DB_QUERY_TEXT = 'db.query.text';
/** The older name of a query. */
export const ATTR_DB_STATEMENT = 'db.statement';
/** The database's code for an error. */
export const ATTR_DB_RESPONSE_STATUS_CODE = 'db.response.status_code';
/** What a query does. */
export const ATTR_DB_OPERATION_NAME = 'db.operation.name';
/** The table or collection. */
export const ATTR_DB_COLLECTION_NAME = 'db.collection.name';
/** A GraphQL operation. */
export const ATTR_GRAPHQL_DOCUMENT = 'graphql.document';
/** The older name of that operation. */
export const ATTR_GRAPHQL_SOURCE = 'graphql.source';
/** The kind of RPC. */
export const ATTR_RPC_SYSTEM_NAME = 'rpc.system.name';
/** The status of an RPC, by its name. */
export const ATTR_RPC_RESPONSE_STATUS_CODE = 'rpc.response.status_code';
/** An older name of that status. */
export const ATTR_RPC_STATUS_CODE = 'rpc.status_code';
/** The status of a gRPC call, by its number. */
export const ATTR_RPC_GRPC_STATUS_CODE = 'rpc.grpc.status_code';
/** The message that the gRPC instrumentation gives a failed span. */
export const ATTR_GRPC_ERROR_MESSAGE = 'grpc.error_message';

// Our own. Users search for them, so none may ever change.

/** The fault. */
export const ATTR_FAILURE_FINGERPRINT = 'failure.fingerprint';
/** Whether the program went on in spite of the failure. Every event has it. */
export const ATTR_FAILURE_HANDLED = 'failure.handled';
/** `true` if the process died of the failure. */
export const ATTR_FAILURE_FATAL = 'failure.fatal';
/** The line that failed, with those around it. */
export const ATTR_FAILURE_SOURCE = 'failure.source';
/** The level of a line that was logged before a failure. */
export const ATTR_LOG_LEVEL = 'log.level';
/** The message of that line. */
export const ATTR_LOG_MESSAGE = 'log.message';
/** What the person on call should know. */
export const ATTR_FAILURE_HINT = 'failure.hint';
/** The type of the innermost cause. */
export const ATTR_FAILURE_ROOT_CAUSE_TYPE = 'failure.root_cause.type';
/** The message of the innermost cause. */
export const ATTR_FAILURE_ROOT_CAUSE_MESSAGE = 'failure.root_cause.message';
/** The span in which a failure began, or which has its event. */
export const ATTR_FAILURE_ORIGIN_SPAN_ID = 'failure.origin.span_id';
/** On a red entry span: the fault for which it is red. */
export const ATTR_FAILURE_ORIGIN_FINGERPRINT = 'failure.origin.fingerprint';
/** When the error was made, if that was outside its span. */
export const ATTR_FAILURE_CREATED_AT = 'failure.created_at';
/** How many failures of the fault were left out before this one. */
export const ATTR_FAILURE_PASSED_OVER = 'failure.passed_over';
/** How many properties did not fit. */
export const ATTR_FAILURE_DROPPED_PROPERTIES = 'failure.dropped_properties';
/** How many entries of the baggage did not fit. */
export const ATTR_FAILURE_DROPPED_BAGGAGE = 'failure.dropped_baggage';
/** How many spans of a kept request were left out. */
export const ATTR_FAILURE_DROPPED_SPANS = 'failure.dropped_spans';
/** The name of an operation of a group. */
export const ATTR_OPERATION_NAME = 'operation.name';
/** How an operation ended, where that was not plain success. */
export const ATTR_OPERATION_OUTCOME = 'operation.outcome';
/** Why it ended so. */
export const ATTR_OPERATION_REASON = 'operation.reason';
/** How many items a batch had. */
export const ATTR_BATCH_TOTAL = 'batch.total';
/** How many of them succeeded. */
export const ATTR_BATCH_SUCCEEDED = 'batch.succeeded';
/** How many of them failed. */
export const ATTR_BATCH_FAILED = 'batch.failed';
/** How many of them were cancelled. */
export const ATTR_BATCH_CANCELLED = 'batch.cancelled';
/** The place of an item in its batch. */
export const ATTR_BATCH_ITEM_INDEX = 'batch.item.index';
/** The largest faults of a batch. */
export const ATTR_BATCH_FAILURE_GROUPS = 'batch.failure_groups';
/** How many faults it had. */
export const ATTR_BATCH_FAILURE_GROUP_COUNT = 'batch.failure_group_count';
