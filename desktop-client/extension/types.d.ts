/** What a page asks for. With "serves" it asks only whether its requests come to Passloom. */
type Kind = "create" | "get" | SignalKind | "serves";
type SignalKind = "unknownCredential" | "allAcceptedCredentials" | "currentUserDetails";

/** The page's own word, and so untrusted. */
interface Question {
  kind: Kind;
  conditional?: boolean;
  options?: unknown;
}

/** With what the isolated script knows of the frame: its ancestors' origins, the nearest first. */
interface FramedQuestion extends Question {
  ancestors: string[];
}

/** Has one member. */
interface Reply {
  /** A RegistrationResponseJSON or AuthenticationResponseJSON. */
  credential?: any;
  /** The name of a WebAuthn error. */
  error?: string;
  useBrowser?: "once" | "always";
  done?: true;
}

/** The members of a WebIDL dictionary, or the shape of a sequence's items, or a value that has no parts. */
type Shape = { [member: string]: Shape } | [Shape] | "value";

interface PermissionsPolicy {
  allowsFeature(name: string): boolean;
}

interface Document {
  permissionsPolicy?: PermissionsPolicy;
  featurePolicy?: PermissionsPolicy;
}

interface Listeners<Listener> {
  addListener(listener: Listener): void;
}

interface Sender {
  origin?: string;
  frameId?: number;
  tab?: { id: number; active: boolean };
}

interface Port {
  sender?: Sender;
  postMessage(message: unknown): void;
  disconnect(): void;
  onMessage: Listeners<(message: any) => void>;
  onDisconnect: Listeners<() => void>;
}

/** The part of the extension API that is used. Both browsers have it under this name. */
declare const chrome: {
  runtime: {
    lastError?: unknown;
    connect(): Port;
    connectNative(name: string): Port;
    onConnect: Listeners<(port: Port) => void>;
  };
  storage: {
    local: {
      get(key: string | null): Promise<Record<string, unknown>>;
      set(items: Record<string, unknown>): Promise<void>;
      remove(key: string): Promise<void>;
    };
  };
};
