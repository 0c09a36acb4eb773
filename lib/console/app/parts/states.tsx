import { Button, Skeleton } from '@mantine/core';
import { CircleAlert, Info, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';

type Tone = 'good' | 'warn' | 'bad' | 'busy' | 'plain';

/** Millrace's messages put commands in backticks. */
export function Message({ children }: { children: string }): ReactNode {
  return children
    .split(/`([^`\n]+)`/)
    .map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}

export function Notice({
  tone,
  title,
  action,
  children,
}: {
  tone: Tone;
  title?: string;
  action?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  const Icon = tone === 'bad' ? CircleAlert : tone === 'warn' ? TriangleAlert : Info;
  return (
    <div className="notice" data-tone={tone} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon size={16} />
      <div>
        {title && <strong>{title}</strong>}
        <div>{typeof children === 'string' ? <Message>{children}</Message> : children}</div>
      </div>
      {action}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      <div className="quiet">{typeof children === 'string' ? <Message>{children}</Message> : children}</div>
    </div>
  );
}

export function Pill({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return (
    <span className="pill" data-tone={tone}>
      {children}
    </span>
  );
}

interface LoadedProps<Data> {
  readonly answer: { data?: Data; error?: Error; isValidating: boolean; mutate(): Promise<unknown> };
  readonly children: (data: Data) => ReactNode;
}

/** Shows an answer, or that it is on its way, or why it did not come. */
export function Loaded<Data>({ answer, children }: LoadedProps<Data>): ReactNode {
  // Reading `isValidating` subscribes to it, which would draw the page again at every poll.
  const { data, error } = answer;
  if (error) {
    const retry = (
      <Button loading={answer.isValidating} onClick={() => void answer.mutate()}>
        Try again
      </Button>
    );
    return (
      <Notice tone="bad" title="This could not be loaded" action={retry}>
        {error.message}
      </Notice>
    );
  }
  if (data !== undefined) return children(data);
  return (
    <div className="loading" role="status" aria-label="Loading">
      {['42%', '88%', '66%'].map((width) => (
        <Skeleton key={width} height={12} width={width} />
      ))}
    </div>
  );
}
