apiVersion: batch/v1
kind: Job
metadata:
  name: psmdp-worker
  labels:
    app.kubernetes.io/name: psmdp
    app.kubernetes.io/component: worker
spec:
  # The number of workers. Change both, also in mid-run, and apply again.
  parallelism: 3
  completions: 3
  # Each worker ends and is retried on its own.
  completionMode: Indexed
  backoffLimitPerIndex: 6
  podFailurePolicy:
    rules:
      # An eviction is no fault of the worker.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      # A worker that gave up or was refused would only do so again.
      - action: FailIndex
        onExitCodes:
          containerName: worker
          operator: In
          values: [1, 2]
  template:
    metadata:
      labels:
        app.kubernetes.io/name: psmdp
        app.kubernetes.io/component: worker
    spec:
      restartPolicy: Never
      # Otherwise a Service called psmdp-… adds variables called PSMDP_…, where psmdp reads its settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          image: psmdp
          args:
            - worker
            - --coordinator=http://psmdp-coordinator:50051
            # A coordinator that has failed for good never says that the search has ended.
            - --give-up=900
            - --health-listen=0.0.0.0:50052
          envFrom:
            - configMapRef:
                name: psmdp-settings
          ports:
            - name: health
              containerPort: 50052
          readinessProbe:
            grpc:
              port: 50052
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc:
              port: 50052
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # A worker runs a thread for each CPU of its limit, and budgets half of its memory limit.
          resources:
            requests:
              cpu: "2"
              memory: 2Gi
            limits:
              cpu: "2"
              memory: 2Gi
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: token
              mountPath: /secret
              readOnly: true
      volumes:
        - name: token
          secret:
            secretName: psmdp-token
            defaultMode: 288 # 0440
